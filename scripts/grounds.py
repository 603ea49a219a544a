#!/usr/bin/env python3
"""Draw examples/sand and examples/moss, which examples/yard.toml lays over the pebbles."""

import numpy as np
from pebbles import RANDOM, blur, noise, save_maps

# Twice that of the files.
SIDE = 512


def specks(count: int, size: float) -> np.ndarray:
    """Round bumps of up to about 1, at random places."""
    plane = np.zeros((SIDE, SIDE))
    plane[tuple(RANDOM.integers(SIDE, size=(2, count)))] = RANDOM.uniform(0.3, 1, count)
    return blur(plane, size) * 2 * np.pi * size**2


def sand() -> None:
    grain, dark, light = noise(1, SIDE), specks(900, 1.6), specks(500, 2)
    height = 0.3 * grain + 0.4 * noise(5, SIDE) + 0.9 * noise(22, SIDE) + 3 * (dark + light)
    tone = 1 + 0.07 * grain + 0.015 * noise(12, SIDE) - 0.55 * dark + 0.3 * light
    save_maps("sand", height, tone[..., None] * [186, 162, 122], 0.88 + 0.03 * grain - 0.2 * light)


def moss() -> None:
    shoots, cushions = np.tanh(specks(9000, 1.7)), np.tanh(specks(420, 9))
    height = 5 * shoots + 11 * cushions
    tip = (0.65 * shoots + 0.4 * cushions + 0.06 * noise(14, SIDE)).clip(0, 1)[..., None]
    save_maps("moss", height, (1 - tip) * [44, 54, 20] + tip * [126, 146, 48], 0.95 - 0.15 * shoots)


if __name__ == "__main__":
    sand()
    moss()
