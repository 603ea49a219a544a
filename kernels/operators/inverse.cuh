// The twin of src/render/operator/inverse.rs.
OPERATOR(inverse) { pixel.output(0, 1.0f - pixel.input(0)); }
