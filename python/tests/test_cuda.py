"""The package on a GPU, which the stand-in driver plays. Its log has a line for each device that is opened."""

import multiprocessing
import os
import warnings
from pathlib import Path

import graincast
import numpy as np

model = graincast.load("preset:sand")
expected = model.render(8, backend="cpu")


def in_a_child():
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        np.testing.assert_array_equal(model.render(8), expected)
    assert "forked" in str(said[0].message)
    try:
        model.render(8, backend="cuda")
    except RuntimeError as error:
        return str(error)


for _ in range(3):
    np.testing.assert_array_equal(model.render(8, backend="cuda"), expected)
assert Path(os.environ["STANDIN_LOG"]).read_text().count(" open ") == 1
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert "spawn" in pool.apply_async(in_a_child).get(60)
