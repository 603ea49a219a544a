// Walker's alias method: which of a band's Gaussians an impulse's word picks.

int gc_pick(int first, int mask, int bits) {
    int draw = gc_shift(bits, 10), entry = GC_ALIASES(first + (draw & mask));
    return ((draw | mask) < entry ? draw : entry) & mask;
}
