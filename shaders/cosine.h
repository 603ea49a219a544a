// The cosines of a weave.

float gc_cosines(int first, int end) {
    float sum = 0.0;
    for (int own = first; own < end; own++) {
        int cycles = 0, row = 5 * own;
        float turns = GC_COSINE_NUMBERS(row + 1);
        for (int axis = 0; axis < 2; axis++) {
            int rate = 4 * own + 2 * axis;
            gc_advance(cycles, turns, axis, GC_COSINES(rate), GC_COSINES(rate + 1), GC_COSINE_NUMBERS(row + 2 + axis));
        }
        sum += GC_COSINE_NUMBERS(row) * gc_fade(GC_COSINE_NUMBERS(row + 4)) * gc_cos(turns);
    }
    return sum;
}
