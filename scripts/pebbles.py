#!/usr/bin/env python3
"""Draw the example material, examples/pebbles: a bed of pebbles that tiles, as five aligned maps.

Pebbles are dropped one at a time onto a height field. Each comes to rest on what lies under it.
"""

from pathlib import Path

import numpy as np
from PIL import Image

SIDE = 512
# Drawn at twice the size, and shrunk.
FINE = 2 * SIDE
EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
# In sRGB, each with how common it is.
STONES = [((150, 146, 140), 5), ((104, 106, 112), 4), ((188, 172, 146), 3), ((150, 108, 84), 2), ((214, 208, 196), 2)]
RANDOM = np.random.default_rng(7)


def blur(plane: np.ndarray, deviation: float) -> np.ndarray:
    squares = np.fft.fftfreq(len(plane))[:, None] ** 2 + np.fft.rfftfreq(len(plane)) ** 2
    return np.fft.irfft2(np.fft.rfft2(plane) * np.exp(-2 * (np.pi * deviation) ** 2 * squares), plane.shape)


def noise(deviation: float, side: int = FINE) -> np.ndarray:
    plane = blur(RANDOM.normal(size=(side, side)), deviation)
    return plane / plane.std()


def drop(radius: float, grain: np.ndarray, height: np.ndarray, colour: np.ndarray, roughness: np.ndarray) -> None:
    # Of a few places, it rolls to the lowest.
    centre = min(RANDOM.integers(FINE, size=(12, 2)), key=lambda place: float(height[place[0], place[1]]))
    offsets = np.arange(-int(1.6 * radius), int(1.6 * radius) + 1)
    window = np.ix_((centre[0] + offsets) % FINE, (centre[1] + offsets) % FINE)
    turned = (offsets + 1j * offsets[:, None]) * np.exp(1j * RANDOM.uniform(0, np.pi))
    stretch = RANDOM.uniform(1.0, 1.3)
    point = turned.real / stretch + 1j * turned.imag * stretch
    outline = 1 + sum(0.11 / n * np.cos(n * np.angle(point) + RANDOM.uniform(0, 7)) for n in (2, 3, 4))
    dome = np.sqrt(np.maximum(1 - (np.abs(point) / (radius * outline)) ** 2.4, 0))
    speckle = np.roll(grain, RANDOM.integers(FINE, size=2), (0, 1))[: len(offsets), : len(offsets)]
    top = np.quantile(height[window][dome > 0], 0.8) + radius * (0.12 + 0.5 * dome) + 0.12 * speckle
    shows = (dome > 0) & (top > height[window])
    stone = RANDOM.choice(len(STONES), p=np.array([share for _, share in STONES]) / sum(s for _, s in STONES))
    tone = RANDOM.normal(1, 0.09) * (1 + RANDOM.uniform(0.02, 0.07) * speckle)
    height[window] = np.where(shows, top, height[window])
    colour[window] = np.where(shows[..., None], tone[..., None] * STONES[stone][0], colour[window])
    roughness[window] = np.where(shows, RANDOM.uniform(0.4, 0.7) - 0.03 * speckle, roughness[window])


def save(material: str, name: str, values: np.ndarray) -> None:
    small = values.reshape(len(values) // 2, 2, len(values) // 2, 2, *values.shape[2:]).mean((1, 3)).clip(0, 1)
    deep = name.endswith("png")
    image = Image.fromarray(np.rint(small * (65535 if deep else 255)).astype("u2" if deep else "u1"))
    image.save(EXAMPLES / material / f"{material}_{name}", quality=92, subsampling=0, optimize=True)


def save_maps(material: str, height: np.ndarray, colour: np.ndarray, roughness: np.ndarray) -> None:
    """At half the size. The height is in pixels, and the colour is sRGB, up to 255."""
    hollows = sum(np.maximum(blur(height, reach) - height, 0) / reach for reach in (3, 8, 20))
    occlusion = np.exp(-0.75 * hollows)
    smooth = blur(height, 1.2)
    down, across = ((np.roll(smooth, -1, axis) - np.roll(smooth, 1, axis)) / 2 for axis in (0, 1))
    normal = np.dstack([-across, down, np.ones_like(down)])
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    (EXAMPLES / material).mkdir(exist_ok=True)
    # As in a photo under a grey sky, hollows and steep sides are darker.
    save(material, "color.jpg", colour / 255 * (occlusion**0.6 * (0.7 + 0.3 * normal[..., 2]))[..., None])
    save(material, "height.png", (height - height.min()) / np.ptp(height))
    save(material, "normal.jpg", normal / 2 + 0.5)
    save(material, "roughness.jpg", roughness)
    save(material, "ao.jpg", occlusion)


def main() -> None:
    grain, sand = 0.7 * noise(1) + 0.5 * noise(3) + 0.6 * noise(9), noise(1.2)
    height, roughness = 0.5 * sand, np.full((FINE, FINE), 0.95)
    colour = (1 + 0.12 * sand)[..., None] * [112, 98, 80]
    for radius in [*RANDOM.uniform(7, 15, 700), *RANDOM.uniform(16, 26, 260), *RANDOM.uniform(26, 42, 130)]:
        drop(radius, grain, height, colour, roughness)
    save_maps("pebbles", height, colour, roughness)


if __name__ == "__main__":
    main()
