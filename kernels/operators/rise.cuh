// The twin of src/render/operator/rise.rs.
#include "../blend.cuh"

OPERATOR(rise) {
    float amount = pixel.input(0), own = pixel.input(2), by = layers::lift(amount, parameters), headroom = parameters[9];
    pixel.output(0, layers::either(amount, 0.0f, 1.0f, layers::ramp(own + by - pixel.input(1), 0.0f, parameters[10], true)));
    pixel.output(1, own + (by < headroom ? by : headroom));
}
