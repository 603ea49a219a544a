// Seeds. OSL has only signed 32-bit integers, so a 64-bit word is a low and a high half, and an
// unsigned shift is a signed one with a mask. All integer arithmetic wraps.

int gc_shift(int x, int bits) { return (x >> bits) & ((1 << (32 - bits)) - 1); }

// The high half of the product of two unsigned numbers.
int gc_high_product(int a, int b) {
    int a0 = a & 0xffff, a1 = gc_shift(a, 16), b0 = b & 0xffff, b1 = gc_shift(b, 16);
    int middle = a1 * b0 + gc_shift(a0 * b0, 16);
    return a1 * b1 + gc_shift(middle, 16) + gc_shift(a0 * b1 + (middle & 0xffff), 16);
}

void gc_multiply(GC_INOUT int low, GC_INOUT int high, int by_low, int by_high) {
    high = gc_high_product(low, by_low) + low * by_high + high * by_low;
    low = low * by_low;
}

void gc_xor_shift(GC_INOUT int low, GC_INOUT int high, int bits) {
    low = low ^ (gc_shift(low, bits) | (high << (32 - bits)));
    high = high ^ gc_shift(high, bits);
}

// SplitMix64's output function.
void gc_mix(GC_INOUT int low, GC_INOUT int high) {
    gc_xor_shift(low, high, 30);
    gc_multiply(low, high, 0x1ce4e5b9, 0xbf58476d);
    gc_xor_shift(low, high, 27);
    gc_multiply(low, high, 0x133111eb, 0x94d049bb);
    gc_xor_shift(low, high, 31);
}

// A seed's random word number `index`.
int gc_word(int low, int high, int index) {
    int x = low + index * 0x9e3779b9;
    x = ((x ^ gc_shift(x, 16)) * 0x21f0aaad) ^ high;
    x = (x ^ gc_shift(x, 15)) * 0x735a2d97;
    return x ^ gc_shift(x, 15);
}
