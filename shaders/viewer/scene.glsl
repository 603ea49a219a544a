
// The viewer's scene: one shape, found by sphere tracing, cut from the solid and lit.

uniform mat3 turn;
uniform int shape;
uniform float side, scale, bump;
out vec4 pixel;

float box(vec3 p, float size, float rounding) {
    vec3 q = abs(p) - size + rounding;
    return length(max(q, 0.0)) + min(max(q.x, max(q.y, q.z)), 0.0) - rounding;
}

float distance_to_shape(vec3 p) {
    if (shape == 0) return length(p) - 1.0;
    if (shape == 1) return box(p, 0.68, 0.02);
    float bores = min(length(p.xy), min(length(p.yz), length(p.zx))) - 0.38;
    return max(max(box(p, 0.74, 0.02), length(p) - 1.02), -bores);
}

void main() {
    const float DISTANCE = 4.5, FIELD = 0.56;
    vec3 eye = turn * vec3(0.0, 0.0, DISTANCE), ray = turn * normalize(vec3((gl_FragCoord.xy / side - 0.5) * FIELD, -1.0));
    float along = DISTANCE - 1.3, gap = 1.0;
    for (int i = 0; i < 96 && gap > 1e-4 && along < DISTANCE + 1.3; i++) along += gap = distance_to_shape(eye + along * ray);
    bool hits = gap < 2e-3;
    vec3 p = eye + along * ray, colour = vec3(0.0), normal = -ray;
    float height = 0.0;
    if (hits) {
        vec2 e = vec2(1e-3, -1e-3);
        normal = normalize(e.xyy * distance_to_shape(p + e.xyy) + e.yyx * distance_to_shape(p + e.yyx)
                           + e.yxy * distance_to_shape(p + e.yxy) + e.xxx * distance_to_shape(p + e.xxx));
        float footprint = along * FIELD / side / sqrt(max(-dot(normal, ray), 0.05));
        Graincast maps = graincast_solid(vec3(p.x, -p.y, p.z), scale, footprint);
        colour = maps.color;
        height = maps.height * bump * scale;
    }
    // Bump from the height's change to the next pixels, unless they lie across an edge.
    vec3 dx = dFdx(p), dy = dFdy(p), across = cross(dy, normal), down = cross(normal, dx);
    vec3 slope = (dFdx(height) * across + dFdy(height) * down) / dot(dx, across);
    if (fwidth(float(hits)) == 0.0 && length(dx) + length(dy) < 12.0 * along * FIELD / side && length(slope) < 4.0) normal = normalize(normal - slope);

    float open = clamp(distance_to_shape(p + 0.25 * normal) / 0.25, 0.0, 1.0);
    float sun = max(dot(normal, turn * normalize(vec3(-0.5, 0.7, 0.6))), 0.0);
    vec3 light = colour * (0.3 + 1.1 * sun) * (0.4 + 0.6 * open);
    pixel = vec4(hits ? pow(clamp(light, 0.0, 1.0), vec3(1.0 / 2.2)) : vec3(21.0, 23.0, 27.0) / 255.0, 1.0);
}
