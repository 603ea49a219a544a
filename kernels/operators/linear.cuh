// The twin of src/render/operator/linear.rs.
OPERATOR(linear) {
    const u32 count = pixel.work.input_count;
#pragma unroll 1
    for (u32 output = 0; output < pixel.work.outputs; output++, parameters += count + 1) {
        float sum = parameters[count];
#pragma unroll 1
        for (u32 input = 0; input < count; input++) sum += pixel.input(input) * parameters[input];
        pixel.output(output, sum);
    }
}
