// Bind @TABLE@ here, as an R32I texture of 1024 x @ROWS@ texels with nearest filtering. All shaders share it.
#ifndef GRAINCAST_HAS_TABLE
#define GRAINCAST_HAS_TABLE
uniform highp isampler2D graincast_table;
#endif
int gc_table(int index) { return texelFetch(graincast_table, ivec2(index & 1023, index >> 10), 0).r; }

