@HEADER@
// GLSL ES 3.00. Paste it after your #version line, and call:
//
//     Graincast graincast_texture(vec2 position, float scale, float filter_width)
//     Graincast graincast_solid(vec3 position, float scale, float filter_width)
//
// `scale` is the size of one of the photo's pixels, and `filter_width` that of what the sample covers,
// both in the units of `position`. Y runs down the photo. Pixel x, y of a bake at scale 1 is
// graincast_texture(vec2(x, y) + 0.5, 1.0, 1.0).

precision highp float;
precision highp int;

#define GC_INOUT inout

// Colours are in linear light. `height` is for bump.
struct Graincast {
@MAPS@};

@NUMBERS@
@FUNCTIONS@
Graincast gc_maps() {
    Graincast maps;
@RESULTS@    return maps;
}

Graincast graincast_texture(vec2 position, float scale, float filter_width) {
    gc_evaluate(position.x / scale, position.y / scale, 0.0, filter_width / scale, 0);
    return gc_maps();
}

Graincast graincast_solid(vec3 position, float scale, float filter_width) {
    gc_evaluate(position.x / scale, position.y / scale, position.z / scale, filter_width / scale, 1);
    return gc_maps();
}

#ifdef GC_NORMAL_OUTPUT
// The normal map of the texture. It costs four samples.
vec3 graincast_normal(vec2 position, float scale, float filter_width) {
    gc_evaluate_normal(position.x / scale, position.y / scale, filter_width / scale);
    return vec3(gc_normal[0], gc_normal[1], gc_normal[2]);
}
#endif
