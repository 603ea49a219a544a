// The twin of src/render/operator/luminance.rs.
OPERATOR(luminance) {
    pixel.output(0, pixel.input(0) * parameters[0] + pixel.input(1) * parameters[1] + pixel.input(2) * parameters[2]);
}
