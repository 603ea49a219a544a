// The sRGB transfer curve.

float gc_srgb_to_linear(float value) { return value > 0.04045 ? pow((max(value, 0.0) + 0.055) / 1.055, 2.4) : value / 12.92; }
