// The twin of src/render/operator/bump.rs.
OPERATOR(bump) {
    const float gradient[3] = {pixel.input(0), pixel.input(1), pixel.input(2)};
    auto part = [&](u32 axis) {
        auto term = [&](u32 along) { return gradient[along] * pixel.input(6 + 3 * along + axis); };
        return fminf(fmaxf(pixel.input(3 + axis) - (term(0) + term(1) + term(2)), -1e18f), 1e18f);
    };
    float x = part(0), y = parameters[0] * part(1), z = part(2);
    float half = 0.5f / sqrtf(x * x + y * y + z * z + 1e-30f);
    pixel.output(0, x * half + 0.5f);
    pixel.output(1, y * half + 0.5f);
    pixel.output(2, z * half + 0.5f);
}
