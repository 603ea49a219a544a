// How many impulses a cell holds.

#if GC_IS_STRATIFIED
int gc_count(int low, int high, float mean) {
    return int(mean) + (float(gc_shift(gc_word(low, high, 0), 8)) / 16777216.0 < mean - floor(mean) ? 1 : 0);
}
#else
// A normal variable stands in for a Poisson one. The logarithm is the bake's, so that both round alike.
int gc_count(int low, int high, float mean) {
    float draw = float(gc_shift(gc_word(low, high, 0), 8) + 1);
    int exponent = int(floor(log2(draw) + 0.5));
    float f = draw / float(1 << exponent) - 1.0;
    float series = -0.2490829 + f * (0.2049176 + f * (-0.18680751 + f * 0.11931054));
    series = 1.000001 + f * (-0.50001144 + f * (0.33314675 + f * series));
    float logarithm = float(exponent - 24) * 0.6931472 + f * series;
    float wave = gc_cos(float(gc_word(low, high, 1)) / 4294967296.0);
    return int(floor(mean + sqrt(max(-2.0 * mean * logarithm, 0.0)) * wave + 0.5));
}
#endif
