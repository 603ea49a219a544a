"""A second renderer for .grain models, which follows the docs alone.

Those are model-format.md, the three noise pages and, for the sub-package `patches`, patches-definition.md.

Its samples should equal those of `graincast render` bit for bit. It is meant for small regions. `exp`, `sin`, `cos`,
`pow`, `erfc` and `hypot` are Python's and not musl's: they can differ in the last bit of an f64, which almost never
survives the plan's rounding to f32 and to integers.
"""
