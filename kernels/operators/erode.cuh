// The twin of src/render/operator/erode.rs.
OPERATOR(erode) {
    const float hollow = limit(pixel.input(1) * parameters[0] + parameters[1], 0.0f, 2.0f);
    pixel.output(0, limit(pixel.input(0) - parameters[2] * hollow, 0.0f, parameters[3]));
}
