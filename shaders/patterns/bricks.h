// Bricks, each course shifted along the last, each brick with a tone of its own, and a grain over all.
float gc_bricks(float grain) {
    float joint = gc_constant[0], bed = gc_constant[1], v = gc_fraction[1], u = gc_fraction[0] + (1.0 - gc_constant[2] * v);
    float joints = gc_pulse(u + 0.5 * joint, joint, gc_constant[5]), beds = gc_pulse(v + 0.5 * bed, bed, gc_constant[6]);
    return (1.0 - joints) * (1.0 - beds) * (1.0 + gc_constant[3] * gc_random(u >= 1.0 ? 1 : 0)) + gc_constant[4] * grain;
}
