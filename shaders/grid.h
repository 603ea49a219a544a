// The cells that reach the point. A cell is as wide as its kernels, so there are two along each axis.

// For each axis and each of its two cells: the halves of its key, and the pixels from its corner to the point.
int gc_key_low[6], gc_key_high[6];
float gc_from_corner[6];

// A cell's key is the XOR of a random word for each byte of its 64-bit number. Five of those bytes only hold its sign.
void gc_axis_key(int axis, int cell, int place) {
    int signs = 4 * axis + (cell < 0 ? 2 : 0), low = GC_SIGN_KEYS(signs), high = GC_SIGN_KEYS(signs + 1);
    for (int part = 0; part < 3; part++) {
        int value = (cell >> (8 * part)) & 255;
#ifdef GC_HAS_BYTE_KEYS
        int entry = 2 * ((3 * axis + part) * 256 + value), own_low = GC_BYTE_KEYS(entry), own_high = GC_BYTE_KEYS(entry + 1);
#else
        int own_low = (8 * axis + part) * 256 + value + 1, own_high = 0;
        gc_multiply(own_low, own_high, 0x7f4a7c15, 0x9e3779b9);
        gc_mix(own_low, own_high);
#endif
        low = low ^ own_low;
        high = high ^ own_high;
    }
    gc_key_low[place] = low;
    gc_key_high[place] = high;
}

void gc_cover(int axis, int width) {
    int at = gc_whole[axis], cell = at >= 0 ? at / width : -((width - 1 - at) / width);
    if (float(at - cell * width) + gc_rest[axis] < 0.5 * float(width)) cell -= 1;
    for (int side = 0; side < 2; side++) {
        gc_axis_key(axis, cell + side, 2 * axis + side);
        gc_from_corner[2 * axis + side] = float(at - (cell + side) * width) + gc_rest[axis];
    }
}
