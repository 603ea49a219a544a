// The twin of src/render/operator/normals.rs.
OPERATOR(normals) {
    float per_step = parameters[0], tilt_x = parameters[1], tilt_y = parameters[2], sign = parameters[3];
    float x = fminf(fmaxf(-(per_step * (pixel.input(1) - pixel.input(0)) + tilt_x), -1e18f), 1e18f);
    float y = fminf(fmaxf(sign * (per_step * (pixel.input(3) - pixel.input(2)) + tilt_y), -1e18f), 1e18f);
    float half = 0.5f / sqrtf(x * x + y * y + 1.0f);
    pixel.output(0, x * half + 0.5f);
    pixel.output(1, y * half + 0.5f);
    pixel.output(2, half + 0.5f);
}
