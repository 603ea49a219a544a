@HEADER@
// GLSL ES 3.00. Paste it after your #version line, and call:
//
//     Graincast@PREFIX@ graincast@PREFIX@_texture(vec2 position, float scale, float filter_width)
//     Graincast@PREFIX@ graincast@PREFIX@_solid(vec3 position, float scale, float filter_width)
//
// `scale` is the size of one of the photo's pixels, and `filter_width` that of what the sample covers,
// both in the units of `position`. Y runs down the photo. Pixel x, y of a bake at scale 1 is
// graincast@PREFIX@_texture(vec2(x, y) + 0.5, 1.0, 1.0).

precision highp float;
precision highp int;

#define GC_INOUT inout

// Colours are in linear light. `height` is for bump.
struct Graincast@PREFIX@ {
@MAPS@};

@NUMBERS@
@FUNCTIONS@
Graincast@PREFIX@ gc_maps() {
    Graincast@PREFIX@ maps;
@RESULTS@    return maps;
}

Graincast@PREFIX@ graincast@PREFIX@_texture(vec2 position, float scale, float filter_width) {
    gc_evaluate(position.x / scale, position.y / scale, 0.0, filter_width / scale, 0);
    return gc_maps();
}

Graincast@PREFIX@ graincast@PREFIX@_solid(vec3 position, float scale, float filter_width) {
    gc_evaluate(position.x / scale, position.y / scale, position.z / scale, filter_width / scale, 1);
    return gc_maps();
}

#ifdef GC_NORMAL_OUTPUT
// The normal map of the texture. It costs four samples.
vec3 graincast@PREFIX@_normal(vec2 position, float scale, float filter_width) {
    gc_evaluate_normal(position.x / scale, position.y / scale, filter_width / scale);
    return vec3(gc_normal[0], gc_normal[1], gc_normal[2]);
}
#endif

// The first shader in a program also answers to these shorter names.
#ifndef Graincast
#define Graincast Graincast@PREFIX@
#define graincast_texture graincast@PREFIX@_texture
#define graincast_solid graincast@PREFIX@_solid
#define graincast_normal graincast@PREFIX@_normal
#endif
