// The whole texture at a point.

// The outputs as the bake stores them, and the same with colour in linear light.
float gc_stored[GC_OUTPUTS], gc_linear[GC_OUTPUTS];

// `parts` is a row of GC_PARTS.
float gc_channel(int parts, int is_solid) {
    int row = 9 * parts;
    float sum = 0.0;
#ifdef GC_HAS_OCTAVES
    sum = gc_octaves(GC_PARTS(row + 2), GC_PARTS(row + 3));
#endif
#ifdef GC_HAS_PATTERNS
    if (GC_PARTS(row + 8) >= 0) sum = gc_pattern(GC_PARTS(row + 8), sum);
#endif
#ifdef GC_HAS_BANDS
    sum += gc_bands(GC_PARTS(row), GC_PARTS(row + 1));
#endif
#ifdef GC_HAS_CONVOLUTIONS
    sum += gc_convolutions(GC_PARTS(row + 6), GC_PARTS(row + 7), is_solid);
#endif
#ifdef GC_HAS_COSINES
    sum += gc_cosines(GC_PARTS(row + 4), GC_PARTS(row + 5));
#endif
    return sum;
}

// 1 or -1, in a pattern over eight tries that is unrelated to that of any other `pattern` from 1 to 7.
float gc_walsh(int attempt, int pattern) { return ((0x96 >> (attempt & pattern)) & 1) == 1 ? -1.0 : 1.0; }

// The position and the filter's width are in the photo's pixels.
void gc_evaluate(float x, float y, float z, float width, int is_solid) {
    for (int axis = 0; axis < 3; axis++) {
        float at = clamp(axis == 0 ? x : axis == 1 ? y : z, -16777216.0, 16777216.0);
        gc_whole[axis] = int(floor(at));
        gc_rest[axis] = at - floor(at);
    }
    gc_is_scaled = width == 1.0 ? 0 : 1;
    gc_width = clamp(width, 1.0, 1.0e9);
    gc_blur = gc_width > 1.0 ? sqrt(gc_width * gc_width - 1.0) : 0.0;
    float level = gc_width > 1.0 ? min(2.0 * log2(gc_width), float(GC_LEVELS) - 1.001) : 0.0;
    gc_level = int(level);
    gc_past_level = level - floor(level);

    float sums[GC_CHANNELS], lost[GC_CHANNELS];
    for (int channel = 0; channel < GC_CHANNELS; channel++) {
        int parts = is_solid * GC_CHANNELS + channel, own = parts * GC_LEVELS + gc_level;
        sums[channel] = gc_channel(parts, is_solid);
        lost[channel] = sqrt(mix(GC_LOST(own), GC_LOST(own + 1), gc_past_level));
    }
    // The mean of a curve is not the curve of a mean. So the outputs are averaged over some values
    // of the noise that has faded out, and a distant surface keeps its colour.
    int attempts = gc_blur > 0.0 ? 8 : 1;
    for (int i = 0; i < GC_OUTPUTS; i++) {
        gc_stored[i] = 0.0;
        gc_linear[i] = 0.0;
    }
    for (int attempt = 0; attempt < attempts; attempt++) {
        for (int channel = 0; channel < GC_CHANNELS; channel++) {
            float size = 0.83 + 0.558 * gc_walsh(attempt, 1 + (channel + 3) % 7);
            gc_sums[channel] = sums[channel] + lost[channel] * size * gc_walsh(attempt, 1 + channel % 7);
        }
        gc_mix_outputs();
        for (int i = 0; i < GC_OUTPUTS; i++) {
            gc_stored[i] += gc_mixed[i] / float(attempts);
            gc_linear[i] += (GC_ENDINGS(3 * i + 2) > 0.0 ? gc_srgb_to_linear(gc_mixed[i]) : gc_mixed[i]) / float(attempts);
        }
    }
}
