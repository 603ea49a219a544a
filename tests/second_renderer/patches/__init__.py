"""Models of patches in the quilt layout, a file to each step of patches-definition.md.

Pictures are indexed by x, y and output, so that the page's axis `a` is NumPy's too. The layout works on all cells at
once: its arrays have a row for each cell, and a last index for the axis if they hold pairs.
"""
