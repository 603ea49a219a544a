// The twin of src/render/operator/pack.rs.
OPERATOR(pack) {
#pragma unroll 1
    for (u32 number = 0; number < pixel.work.outputs; number++) pixel.output(number, pixel.input(number));
}
