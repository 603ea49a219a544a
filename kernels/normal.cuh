// Normals as maps hold them: each part of the vector, halved, plus 1/2.
#pragma once
#include "noise.cuh"

// One part of the result.
DEVICE float unit(float3 stored, float green, u32 part) {
    float x = stored.x - 0.5f, y = stored.y - 0.5f, z = stored.z - 0.5f;
    z = z > 1e-4f ? z : 1e-4f;
    float half = 0.5f / sqrtf(x * x + y * y + z * z);
    return (part == 0 ? x : part == 1 ? y * green : z) * half + 0.5f;
}

DEVICE float2 rises(float red, float green, float blue) {
    float inverse = 1.0f / fmaxf(blue - 0.5f, 0.05f);
    return {(0.5f - red) * inverse, (green - 0.5f) * inverse};
}
