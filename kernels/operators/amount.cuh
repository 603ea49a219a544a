// The twin of src/render/operator/amount.rs.
#include "../blend.cuh"

OPERATOR(amount) {
    pixel.output(0, pixel.input(0) * layers::ramp(pixel.input(1), parameters[0], parameters[1], parameters[2] != 0.0f));
}
