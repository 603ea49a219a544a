// Gabor noise: the sum of the kernels of a band's impulses around the point.

float gc_band(int band) {
    int row = 7 * band, is_solid = GC_BANDS(row + 3) > 0 ? 1 : 0;
    int first_alias = GC_BANDS(row + 4), mask = GC_BANDS(row + 5), first_gaussian = GC_BANDS(row + 6);
    float width = float(GC_BANDS(row + 2)), depth = float(GC_BANDS(row + 3)), sum = 0.0;
    float mean = GC_BAND_NUMBERS(3 * band), phase = GC_BAND_NUMBERS(3 * band + 1);
    float site = width / 16.0, radius = 0.5 * width, inverse = 1.0 / (radius * radius);
    for (int axis = 0; axis < 2 + is_solid; axis++) gc_cover(axis, GC_BANDS(row + (axis < 2 ? 2 : 3)));

    for (int cell = 0; cell < 4 + 4 * is_solid; cell++) {
        int column = cell & 1, line = 2 + ((cell >> 1) & 1), slice = 4 + (cell >> 2);
        int low = GC_BANDS(row) ^ gc_key_low[column] ^ gc_key_low[line];
        int high = GC_BANDS(row + 1) ^ gc_key_high[column] ^ gc_key_high[line];
        float x = gc_from_corner[column], y = gc_from_corner[line], z = 0.0;
        if (is_solid == 1) {
            low = low ^ gc_key_low[slice];
            high = high ^ gc_key_high[slice];
            z = gc_from_corner[slice];
        }
        gc_mix(low, high);
        int count = gc_count(low, high, mean);
        for (int index = 0; index < count; index++) {
            int bits = gc_word(low, high, 2 + index);
#if GC_IS_STRATIFIED
            // Impulses visit the cell's quarters in turn, or in a solid its eighths.
            int stratum = gc_shift(high, 29) + index;
            bits = (bits & ~0x88) | (((stratum & 3) * 0x48) & 0x88);
            bits = bits ^ (((bits * 0x9e3779b9) ^ (stratum << 29)) & (is_solid << 31));
#endif
            float dx = x - site * float(bits & 15), dy = y - site * float((bits >> 4) & 15);
            float dz = z - depth / 16.0 * float(gc_shift(bits * 0x9e3779b9, 28));
            float bump = max(1.0 - dx * dx * inverse, 0.0) * max(1.0 - dy * dy * inverse, 0.0);
            if (is_solid == 1) bump *= max(1.0 - 4.0 * dz * dz / (depth * depth), 0.0);
            if (bump > 0.0) {
                int own = 5 * (first_gaussian + gc_pick(first_alias, mask, bits));
                float turns = phase + 0.25 * float((bits >> 8) & 3);
                turns += GC_GAUSSIANS(own + 1) * dx + GC_GAUSSIANS(own + 2) * dy + GC_GAUSSIANS(own + 3) * dz;
                float amplitude = GC_GAUSSIANS(own);
                if (gc_blur > 0.0) amplitude *= gc_fade(GC_GAUSSIANS(own + 4));
                sum += amplitude * bump * bump * bump * gc_cos(turns);
            }
        }
    }
    return sum;
}

// A band that has faded out costs nothing.
float gc_bands(int first, int end) {
    float sum = 0.0;
    for (int band = first; band < end; band++) {
        if (gc_fade(GC_BAND_NUMBERS(3 * band + 2)) > 0.0) sum += gc_band(band);
    }
    return sum;
}
