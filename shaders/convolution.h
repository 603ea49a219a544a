// Lattice convolution noise: a filter of 7 x 7 x 7 taps over white noise, with a site at the centre of each of the photo's pixels.

// For each axis: the keys of the ten sites that reach the point, and the weights of the four in their middle.
int gc_site_key[30];
float gc_site_weight[12];

// How far the filter has widened, from 0 to 1. At 1 the sites' own values go through the B-spline, which blurs them.
float gc_widened() { return min(0.25 * gc_blur * gc_blur, 1.0); }

float gc_bend(float near, float far) { return near * near * (gc_is_scaled == 1 ? near / 6.0 : far * (-0.5 - 2.0 * near * far)); }

void gc_sites(int convolution, int axis) {
    int site = gc_whole[axis] - (gc_rest[axis] < 0.5 ? 1 : 0), row = 7 * convolution + 2 * axis;
    for (int i = 0; i < 10; i++) {
        int own = site + i - 4;
        gc_site_key[10 * axis + i] = gc_word(GC_CONVOLUTIONS(row), GC_CONVOLUTIONS(row + 1), own < 0 ? own - 0x21f0aaad : own);
    }
    float t = gc_rest[axis] + (gc_rest[axis] < 0.5 ? 0.5 : -0.5), s = 1.0 - t, first = gc_bend(s, t), last = gc_bend(t, s);
    gc_site_weight[4 * axis] = first;
    gc_site_weight[4 * axis + 1] = s - 2.0 * first + last;
    gc_site_weight[4 * axis + 2] = t - 2.0 * last + first;
    gc_site_weight[4 * axis + 3] = last;
}

float gc_white(int key) {
    int bits = gc_word(key, 0, 0), halves = (bits & 0x00ff00ff) + ((bits >> 8) & 0x00ff00ff), sum = (halves & 0xffff) + (halves >> 16) - 510;
    return float((sum * (sum * sum + 1100000) + 131072) >> 18);
}

// It interpolates the white noise and then filters it, which is the bake's sum in an order that suits one point.
float gc_convolution(int convolution, int is_solid) {
    for (int axis = 0; axis < 2 + is_solid; axis++) gc_sites(convolution, axis);
    int planes = 1 + 3 * is_solid, first_tap = GC_CONVOLUTIONS(7 * convolution + 6);
    float sum = 0.0, noises[10], values[40], sharpened = float(gc_is_scaled) * (1.0 - gc_widened());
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
                int own = first_tap + 2 * ((y - i) * 7 * planes + tap);
                if (y - i >= 0 && y - i < 7) weight += gc_site_weight[4 + i] * mix(GC_TAPS(own), GC_TAPS(own + 1), sharpened);
            }
            sum += weight * value;
        }
    }
    return sum;
}

// Once it has faded out it costs nothing.
float gc_convolutions(int first, int end, int is_solid) {
    float sum = 0.0, kept = gc_fade(0.15);
    for (int convolution = first; convolution < end && kept > 0.0; convolution++) sum += kept * gc_convolution(convolution, is_solid);
    return sum;
}
