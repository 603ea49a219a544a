// A plain weave: light horizontal threads and darker vertical ones, over and under by turns.
float gc_weave(float grain) {
    float u = gc_fraction[0], v = gc_fraction[1], blur = gc_constant[2];
    float bright = gc_pulse(2.0 * v + 0.5 * gc_constant[0] - 0.5, gc_constant[0], blur);
    float dark = gc_pulse(2.0 * u + 0.5 * gc_constant[1] - 0.5, gc_constant[1], blur);
    float turns = (2.0 * gc_pulse(u, 0.5, 0.5 * blur) - 1.0) * (2.0 * gc_pulse(v, 0.5, 0.5 * blur) - 1.0);
    return bright + 0.6 * dark + bright * dark * (0.2 * turns - 0.8);
}
