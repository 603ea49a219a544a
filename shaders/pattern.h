// What the patterns of the library share: the point's place in a lattice, and constants for the filter's width.

int gc_repeat[2], gc_pattern_low, gc_pattern_high;
float gc_fraction[2], gc_constant[8];

void gc_place_in_pattern(int pattern) {
    int row = 12 * pattern, numbers = 6 * pattern;
    gc_pattern_low = GC_PATTERNS(row + 10);
    gc_pattern_high = GC_PATTERNS(row + 11);
    for (int which = 0; which < 2; which++) {
        int whole = GC_PATTERNS(row + 8 + which);
        float rest = GC_PATTERN_NUMBERS(numbers + 4 + which);
        for (int axis = 0; axis < 2; axis++) {
            int rate = 2 * which + axis;
            gc_advance(whole, rest, axis, GC_PATTERNS(row + 2 * rate), GC_PATTERNS(row + 2 * rate + 1), GC_PATTERN_NUMBERS(numbers + rate));
        }
        gc_repeat[which] = whole;
        gc_fraction[which] = rest;
    }
    int first = 8 * (GC_LEVELS * pattern + gc_level);
    for (int i = 0; i < 8; i++) gc_constant[i] = mix(GC_PATTERN_CONSTANTS(first + i), GC_PATTERN_CONSTANTS(first + 8 + i), gc_past_level);
}

// A random number, from -1 to 1, of the repeat that is `ahead` along the first axis. Repeats count in 24 bits.
float gc_random(int ahead) {
    int i = ((gc_repeat[0] + ahead) << 8) >> 8, j = (gc_repeat[1] << 8) >> 8;
    int low = gc_pattern_low ^ i, high = gc_pattern_high ^ (i >> 31);
    gc_mix(low, high);
    low = low ^ j;
    high = high ^ (j >> 31);
    gc_mix(low, high);
    return float(gc_word(low, high, 0) >> 8) / 8388608.0;
}

float gc_pulse_integral(float x, float width) { return floor(x) * width + min(x - floor(x), width); }

// The share of a box around `x`, `blur` wide, that lies in the first `width` of a repeat.
float gc_pulse(float x, float width, float blur) {
    return (gc_pulse_integral(x + 0.5 * blur, width) - gc_pulse_integral(x - 0.5 * blur, width)) / blur;
}
