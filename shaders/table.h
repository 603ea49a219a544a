// The colour table, which moves a colour to one that the photo has. Its coordinates are luma and two of chroma.

float gc_at[3];

// Levels are bytes, four to a word: 256 of the first chroma, and then 4096 of the second.
float gc_level_at(int index) { return float((GC_TABLE_LEVELS(index >> 2) >> (8 * (index & 3))) & 255); }

float gc_between_levels(int index, float share) { return mix(gc_level_at(index), gc_level_at(index + 1), share); }

// Replaces `gc_at` by how far the table moves it.
void gc_correction() {
    int node[3];
    float share[3];
    for (int axis = 0; axis < 3; axis++) {
        int found = 0;
        for (int jump = 8; jump > 0; jump = jump >> 1) {
            if (found + jump < 15 && GC_TABLE(16 * axis + found + jump) <= gc_at[axis]) found += jump;
        }
        float from = GC_TABLE(16 * axis + found);
        node[axis] = found;
        share[axis] = clamp((gc_at[axis] - from) / (GC_TABLE(16 * axis + found + 1) - from), 0.0, 1.0);
    }
    for (int axis = 0; axis < 3; axis++) gc_at[axis] = -gc_at[axis];
    for (int side = 0; side < 2; side++) {
        int i = node[0] + side, row = 16 * i + node[1], cell = 256 + 16 * row + node[2];
        float weight = side == 0 ? 1.0 - share[0] : share[0];
        float second = mix(gc_between_levels(cell, share[2]), gc_between_levels(cell + 16, share[2]), share[1]);
        gc_at[0] += weight * GC_TABLE(48 + i);
        gc_at[1] += weight * (GC_TABLE(64 + i) + GC_TABLE(96 + i) * gc_between_levels(row, share[1]));
        gc_at[2] += weight * (GC_TABLE(80 + i) + GC_TABLE(112 + i) * second);
    }
}
