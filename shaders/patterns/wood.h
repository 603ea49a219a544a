// Wood rings, which darken through the year, around trunks that run along z.
float gc_season_integral(float t) {
    float within = t - floor(t);
    return floor(t) + within * within * within;
}

float gc_wood(float grain) {
    float x = gc_fraction[0] - 0.5, y = gc_fraction[1] - 0.5, blur = gc_constant[1];
    float years = sqrt(x * x + y * y) * gc_constant[0] + grain, season = years - floor(years);
    return 1.0 - (gc_season_integral(season + 0.5 * blur) - gc_season_integral(season - 0.5 * blur)) / (3.0 * blur);
}
