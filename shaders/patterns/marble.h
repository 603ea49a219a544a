// Marble: parallel veins with soft edges, bent by turbulence.
float gc_marble(float grain) {
    float wave = gc_cos(gc_fraction[0] + gc_constant[0] * grain);
    return gc_constant[3] - gc_constant[2] / (1.0 + gc_constant[1] * (1.0 - wave));
}
