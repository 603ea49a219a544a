// The twin of src/render/operator/slopes.rs.
OPERATOR(slopes) {
    float2 own = rises(pixel.input(0), pixel.input(1), pixel.input(2));
    pixel.output(0, parameters[0] * own.x + parameters[1] * own.y);
    pixel.output(1, parameters[2] * own.x + parameters[3] * own.y);
}
