// Clouds: noise above a threshold, on a clear sky.
float gc_clouds(float grain) {
    float above = (grain - gc_constant[0]) * gc_constant[1], depth = 0.5 * (above + sqrt(above * above + gc_constant[2]));
    return depth / sqrt(1.0 + depth * depth) + gc_constant[3];
}
