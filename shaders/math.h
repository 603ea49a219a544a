// The point that is being shaded, and the arithmetic that keeps it exact far from the origin.

// Its place in the photo's pixels, as whole numbers and what is left.
int gc_whole[3];
float gc_rest[3];
// The filter's width in the photo's pixels, from 1 up, and what it adds to a pixel's own blur.
float gc_width;
float gc_blur;
// 1 unless the filter is as wide as a pixel of the photo, as in a bake at a scale of 1.
int gc_is_scaled;
// Some numbers are tabulated at widths of 2^(level / 2). The width lies this far past that level, from 0 to 1.
int gc_level;
float gc_past_level;

// The cosine of an angle in turns.
float gc_cos(float turns) {
    float x = 1.0 - 4.0 * abs(turns - floor(turns + 0.5)), square = x * x;
    return x * (1.570791 + square * (-0.64589285 + square * (0.07943434 + square * -0.004333095)));
}

// The share of its amplitude that a wave keeps under the filter, by its cycles per pixel.
float gc_fade(float frequency) { return 1.0 - smoothstep(0.15, 0.75, frequency * gc_blur); }

// Adds the point's place along an axis, times a rate, to `whole + rest`. The rate is `high + low / 2^32 + tiny`.
void gc_advance(GC_INOUT int whole, GC_INOUT float rest, int axis, int high, int low, float tiny) {
    int at = gc_whole[axis];
    whole += at * high + gc_high_product(at, low) - (at < 0 ? low : 0);
    float rate = float(high) + float(gc_shift(low, 8)) / 16777216.0;
    rest += float(gc_shift(at * low, 8)) / 16777216.0 + float(at) * tiny + gc_rest[axis] * rate;
    whole += int(floor(rest));
    rest -= floor(rest);
}
