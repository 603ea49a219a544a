// Wavelet noise: a quadratic B-spline over a tile of coefficients, which each block of 32 cells reads from a random place.

// For each axis and each of the three cells that reach the point: its block's key, its place in the block, and its weight.
int gc_tap_key[9], gc_tap_place[9];
float gc_tap_weight[9];

void gc_taps(int octave, int axis, int stride) {
    int row = 9 * octave, cell = -1;
    float t = GC_OCTAVE_NUMBERS(6 * octave + 3 + axis);
    gc_advance(cell, t, axis, GC_OCTAVES(row), GC_OCTAVES(row + 1), GC_OCTAVE_NUMBERS(6 * octave + 2));
    gc_tap_weight[3 * axis] = 0.5 * (1.0 - t) * (1.0 - t);
    gc_tap_weight[3 * axis + 1] = 0.5 + t * (1.0 - t);
    gc_tap_weight[3 * axis + 2] = 0.5 * t * t;
    int low = 0;
    for (int tap = 0; tap < 3; tap++) {
        int own = cell + tap;
        if (tap == 0 || (own & 31) == 0) {
            int key = GC_OCTAVES(row + 3 + 2 * axis), block = own >> 5;
            low = key + block;
            int carry = gc_shift((key & block) | ((key | block) & ~low), 31);
            int high = GC_OCTAVES(row + 4 + 2 * axis) + (own < 0 ? 0x07ffffff : 0) + carry;
            gc_mix(low, high);
        }
        gc_tap_key[3 * axis + tap] = low;
        gc_tap_place[3 * axis + tap] = (own & 31) * stride;
    }
}

// The table holds the picture's tile and then the solid's, with two 16-bit numbers to a word.
float gc_coefficient(int key, int place, int is_solid) {
    int x = key * 0x21f0aaad;
    int start = gc_shift((x ^ gc_shift(x, 15)) * 0x735a2d97, 14) + place;
    int index = is_solid == 1 ? 65536 + (start & 262143) : start & 65535;
    return float((gc_table(index >> 1) << (16 - 16 * (index & 1))) >> 16) / 4096.0;
}

float gc_octave(int octave) {
    int is_solid = GC_OCTAVES(9 * octave + 2);
    for (int axis = 0; axis < 2 + is_solid; axis++) gc_taps(octave, axis, 1 << (axis * (8 - 2 * is_solid)));
    if (is_solid == 0) {
        gc_tap_key[6] = 0;
        gc_tap_place[6] = 0;
        gc_tap_weight[6] = 1.0;
    }
    float sum = 0.0;
    for (int z = 6; z < 7 + 2 * is_solid; z++) {
        for (int y = 3; y < 6; y++) {
            int key = gc_tap_key[y] ^ gc_tap_key[z], place = gc_tap_place[y] + gc_tap_place[z];
            float line = 0.0;
            for (int x = 0; x < 3; x++) line += gc_tap_weight[x] * gc_coefficient(key ^ gc_tap_key[x], place + gc_tap_place[x], is_solid);
            sum += gc_tap_weight[y] * gc_tap_weight[z] * line;
        }
    }
    return sum;
}

// An octave fades out as the filter grows from one of its cells to two, and then costs nothing.
float gc_octaves(int first, int end) {
    float sum = 0.0;
    for (int octave = first; octave < end; octave++) {
        float kept = smoothstep(0.5, 1.0, GC_OCTAVE_NUMBERS(6 * octave + 1) / gc_width);
        if (kept > 0.0) sum += GC_OCTAVE_NUMBERS(6 * octave) * kept * gc_octave(octave);
    }
    return sum;
}
