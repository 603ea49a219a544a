// From the channels' sums to the outputs: curves, the colour matrix, the colour table and limits.

float gc_sums[GC_CHANNELS], gc_mixed[GC_OUTPUTS];

// A monotone cubic through knots that each have an input, an output and a slope. With none it is the identity.
float gc_curve(int first, int end, float x) {
    float result = x;
    if (end > first) {
        int below = first, above = end - 1;
        while (above - below > 1) {
            int middle = (below + above) >> 1;
            if (GC_KNOTS(3 * middle) <= x) below = middle;
            else above = middle;
        }
        float width = GC_KNOTS(3 * above) - GC_KNOTS(3 * below), run = clamp(x - GC_KNOTS(3 * below), 0.0, width);
        float secant = (GC_KNOTS(3 * above + 1) - GC_KNOTS(3 * below + 1)) / width;
        float left = GC_KNOTS(3 * below + 2), right = GC_KNOTS(3 * above + 2), t = run / width;
        result = GC_KNOTS(3 * below + 1) + run * (left + t * (3.0 * secant - 2.0 * left - right + t * (left + right - 2.0 * secant)));
    }
    return result;
}

// As in the bake, the curve is taken at 128 points to the unit, with straight lines between.
float gc_shape(int channel, float sum) {
    float place = clamp(sum, -8.0, 8.0) * 128.0, value = 0.0;
    for (int side = 0; side < 2; side++) {
        float node = floor(place) + float(side);
        value += (1.0 - abs(place - node)) * gc_curve(GC_FIRST_KNOTS(channel), GC_FIRST_KNOTS(channel + 1), node / 128.0);
    }
    return value;
}

// Sets `gc_mixed` from `gc_sums`.
void gc_mix_outputs() {
    for (int i = 0; i < GC_OUTPUTS; i++) gc_mixed[i] = GC_COLOURS(i);
#ifdef GC_HAS_TABLE
    for (int axis = 0; axis < 3; axis++) gc_at[axis] = 0.0;
#endif
    for (int channel = 0; channel < GC_CHANNELS; channel++) {
        float value = gc_shape(channel, gc_sums[channel]);
        for (int i = 0; i < GC_OUTPUTS; i++) gc_mixed[i] += GC_COLOURS((channel + 1) * GC_OUTPUTS + i) * value;
#ifdef GC_HAS_TABLE
        for (int axis = 0; axis < 3; axis++) gc_at[axis] += GC_TABLE_AXES(9 + 3 * channel + axis) * value;
#endif
    }
#ifdef GC_HAS_TABLE
    gc_correction();
    for (int i = 0; i < 9; i++) gc_mixed[i / 3] += GC_TABLE_AXES(i) * gc_at[i % 3];
#endif
    for (int i = 0; i < GC_OUTPUTS; i++) gc_mixed[i] = clamp(gc_mixed[i], GC_ENDINGS(3 * i), GC_ENDINGS(3 * i + 1));
}
