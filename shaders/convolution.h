// Lattice convolution noise: a filter of 7 x 7 x 7 taps over white noise, with a site at the centre of each of the photo's pixels.

// For each axis: the keys of the ten sites that reach the point, and the weights of the four in their middle.
int gc_site_key[30];
float gc_site_weight[12];

// Catmull-Rom's weights. As the filter widens they become a B-spline's, which blurs.
void gc_sites(int convolution, int axis) {
    int site = gc_whole[axis] - (gc_rest[axis] < 0.5 ? 1 : 0), row = 7 * convolution + 2 * axis;
    for (int i = 0; i < 10; i++) {
        int own = site + i - 4;
        gc_site_key[10 * axis + i] = gc_word(GC_CONVOLUTIONS(row), GC_CONVOLUTIONS(row + 1), own < 0 ? own - 0x21f0aaad : own);
    }
    float t = gc_rest[axis] + (gc_rest[axis] < 0.5 ? 0.5 : -0.5), s = 1.0 - t, blur = min(0.25 * gc_blur * gc_blur, 1.0);
    float a = -0.5 * t * s * s, b = 1.0 + t * t * (1.5 * t - 2.5), c = 1.0 + s * s * (1.5 * s - 2.5), d = -0.5 * s * t * t;
    gc_site_weight[4 * axis] = mix(a, s * s * s / 6.0, blur);
    gc_site_weight[4 * axis + 1] = mix(b, 2.0 / 3.0 + t * t * (0.5 * t - 1.0), blur);
    gc_site_weight[4 * axis + 2] = mix(c, 2.0 / 3.0 + s * s * (0.5 * s - 1.0), blur);
    gc_site_weight[4 * axis + 3] = mix(d, t * t * t / 6.0, blur);
}

float gc_white(int key) {
    int bits = gc_word(key, 0, 0), halves = (bits & 0x00ff00ff) + ((bits >> 8) & 0x00ff00ff), sum = (halves & 0xffff) + (halves >> 16) - 510;
    return float((sum * (sum * sum + 1100000) + 131072) >> 18);
}

// It interpolates the white noise and then filters it, which is the bake's sum in an order that suits one point.
float gc_convolution(int convolution, int is_solid) {
    for (int axis = 0; axis < 2 + is_solid; axis++) gc_sites(convolution, axis);
    int planes = 1 + 3 * is_solid, first_tap = GC_CONVOLUTIONS(7 * convolution + 6);
    float sum = 0.0, noises[10], values[40];
    for (int y = 0; y < 10; y++) {
        for (int x = 0; x < 10; x++) {
            int key = gc_site_key[x] + gc_site_key[10 + y];
            for (int z = 0; z < 1 + 9 * is_solid; z++) noises[z] = gc_white(key + is_solid * gc_site_key[20 + z]);
            values[x] = noises[0];
            for (int plane = 0; plane < 4 * is_solid; plane++) {
                float value = 0.0;
                for (int i = 0; i < 4; i++) value += gc_site_weight[8 + i] * (noises[i + 3 - plane] + noises[i + 3 + plane]);
                values[10 * plane + x] = value;
            }
        }
        for (int tap = 0; tap < 7 * planes; tap++) {
            int first = tap + tap / 7 * 3;
            float value = 0.0, weight = 0.0;
            for (int i = 0; i < 4; i++) {
                value += gc_site_weight[i] * values[first + i];
                if (y - i >= 0 && y - i < 7) weight += gc_site_weight[4 + i] * GC_TAPS(first_tap + (y - i) * 7 * planes + tap);
            }
            sum += weight * value;
        }
    }
    return GC_CONVOLUTION_GAINS(2 * convolution + gc_is_scaled) * sum;
}

// Once it has faded out it costs nothing.
float gc_convolutions(int first, int end, int is_solid) {
    float sum = 0.0, kept = gc_fade(0.15);
    for (int convolution = first; convolution < end && kept > 0.0; convolution++) sum += kept * gc_convolution(convolution, is_solid);
    return sum;
}
