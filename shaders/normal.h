// A material's tangent-space normal, from the slopes of the height that stands for its normal map.

// Halved, plus 1/2, with green up.
float gc_normal[3];

void gc_evaluate_normal(float x, float y, float width) {
    float across = GC_RELIEF(1), down = GC_RELIEF(2), reach = max(width, 1.0);
    for (int side = 0; side < 4; side++) {
        float way = (side & 1) == 0 ? -reach : reach;
        gc_evaluate(side < 2 ? x + way : x, side < 2 ? y : y + way, 0.0, width, 0);
        float rise = 0.5 * GC_RELIEF(0) * gc_stored[GC_NORMAL_OUTPUT] / way;
        if (side < 2) across += rise;
        else down += rise;
    }
    float size = 0.5 / sqrt(across * across + down * down + 1.0);
    gc_normal[0] = 0.5 - across * size;
    gc_normal[1] = 0.5 + down * size;
    gc_normal[2] = 0.5 + size;
}
