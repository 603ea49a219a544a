// The colour table, and the shift of a minified output.
#pragma once
#include "noise.cuh"

DEVICE float limit(float value, float least, float most) {
    float raised = value > least ? value : least;
    return raised < most ? raised : most;
}

namespace table {

DEVICE float lerp(float from, float to, float share) { return from + share * (to - from); }

DEVICE u32 locate(const Table& table, u32 axis, float coordinate, float& share) {
    u32 first = axis * TABLE_NODES, node = 0;
#pragma unroll
    for (u32 step = TABLE_NODES / 2; step > 0; step /= 2) node += coordinate < table.nodes[first + node + step] ? 0 : step;
    node = min(node, TABLE_NODES - 2);
    share = limit((coordinate - table.nodes[first + node]) * table.inverse_widths[first + node], 0.0f, 1.0f);
    return node;
}

DEVICE float2 pairs(u32 word, float share) {
    return {lerp(float(word & 255), float(word >> 8 & 255), share), lerp(float(word >> 16 & 255), float(word >> 24), share)};
}

DEVICE float chroma(const Table& table, u32 node, float near, float far, float share) {
    return lerp(table.bases[node] + table.steps[node] * near, table.bases[node + 1] + table.steps[node + 1] * far, share);
}

DEVICE float3 correction(const Table& table, float3 at) {
    float u, v, w;
    u32 i = locate(table, 0, at.x, u), j = locate(table, 1, at.y, v), k = locate(table, 2, at.z, w);
    u32 row = i * TABLE_NODES + j;
    float2 first = pairs(table.first[row], v);
    float2 near = pairs(table.second[row * TABLE_NODES + k], w);
    float2 far = pairs(table.second[(row + TABLE_NODES) * TABLE_NODES + k], w);
    return {lerp(table.luma[i], table.luma[i + 1], u) - at.x, chroma(table, i, first.x, first.y, u) - at.y,
            chroma(table, TABLE_NODES + i, lerp(near.x, near.y, v), lerp(far.x, far.y, v), u) - at.z};
}

DEVICE float apply(const Shift& shift, float value) {
    float place = limit((value - shift.start) * shift.density, 0.0f, float(TABLE_NODES - 1));
    i32 node = __float2int_rz(place);
    return value + (shift.amounts[node] + (place - float(node)) * shift.rises[node]);
}

} // namespace table
