/* Histogram-preserving tiling and blending (Heitz and Neyret, 2018), on one thread, as a peer.
 * Each corner of a triangular grid shows the photo at a hashed place. A pixel blends its three
 * corners so that the variance is kept. shapes.py makes the channels Gaussian first, and gives the
 * tables that lead back. */
#include <math.h>
#include <stdint.h>

enum { LEVELS = 1024 };

static uint32_t hash(uint32_t x, uint32_t y) {
    uint32_t h = x * 0x9e3779b9u ^ y * 0x85ebca6bu;
    h = (h ^ h >> 16) * 0x21f0aaadu;
    h = (h ^ h >> 15) * 0x735a2d97u;
    return h ^ h >> 15;
}

/* `tables` gives each channel's part of red, green and blue, from -4 to 4 deviations. */
void blend(const float *photo, int width, int height, const float *tables, int side, uint8_t *out) {
    float cell = 0.29f * (width < height ? width : height);
    for (int y = 0; y < side; y++) {
        for (int x = 0; x < side; x++, out += 3) {
            float v = 1.1547f * y / cell, u = x / cell - v / 2;
            int i = floorf(u), j = floorf(v), upper = u - i + v - j > 1;
            float weights[3] = {fabsf(1 - (u - i) - (v - j)), upper ? 1 - (v - j) : u - i, upper ? 1 - (u - i) : v - j};
            int corners[3][2] = {{i + upper, j + upper}, {i + 1, j}, {i, j + 1}};
            float sums[3] = {0}, squares = 0, colour[3] = {0};
            for (int k = 0; k < 3; k++) {
                uint32_t h = hash(corners[k][0], corners[k][1]);
                const float *from = photo + 3 * ((y + (h >> 16)) % height * width + (x + (h & 0xffff)) % width);
                for (int c = 0; c < 3; c++) sums[c] += weights[k] * from[c];
                squares += weights[k] * weights[k];
            }
            for (int c = 0; c < 3; c++) {
                int level = fminf(fmaxf((sums[c] / sqrtf(squares) + 4) * (LEVELS / 8), 0), LEVELS - 1);
                for (int o = 0; o < 3; o++) colour[o] += tables[3 * (c * LEVELS + level) + o];
            }
            for (int o = 0; o < 3; o++) out[o] = fminf(fmaxf(colour[o] + 0.5f, 0), 255);
        }
    }
}
