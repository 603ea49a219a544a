// The twin of src/render/operator/length.rs.
OPERATOR(length) {
    float sum = parameters[0];
#pragma unroll 1
    for (u32 number = 0; number < pixel.work.input_count; number++) sum += pixel.input(number) * pixel.input(number);
    pixel.output(0, sqrtf(sum));
}
