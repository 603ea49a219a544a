#!/usr/bin/env python3
"""Make photos that are hard for noise: stripes of several colours, fine ribbing, small weaves and saturated colours.

    hard_photos.py OUTPUT_FOLDER [MAP...]

Most are drawn from seeded random numbers. Each MAP, such as a material's colour map, adds a reduced copy and a
small crop. `measure.py likeness OUTPUT_FOLDER` then judges them. Needs numpy and pillow.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

random = np.random.default_rng(17)


def field(side: int, across: float, down: float) -> np.ndarray:
    """Gaussian noise of unit variance, blurred by so many pixels along each axis."""
    f = 2 * np.pi * np.fft.fftfreq(2 * side)
    blur = np.exp(-0.5 * ((f * across) ** 2 + (f[:, None] * down) ** 2))
    values = np.fft.ifft2(np.fft.fft2(random.normal(size=blur.shape)) * blur).real[:side, :side]
    return (values - values.mean()) / values.std()


def drawn() -> Iterator[tuple[str, np.ndarray]]:
    for number, side in enumerate([256, 128, 200], 1):
        y, x = np.mgrid[:side, :side].astype(float)
        palette = random.uniform(20, 235, (3 + number, 3))
        grain = 4 * field(side, 0.5, 0.5)[..., None]
        wander = 0.4 * number * field(side, 20, 20)
        yield f"stripes{number}", palette[((x + wander) // (3.3 * number + 2)).astype(int) % len(palette)] + grain
        widths = np.repeat(random.integers(len(palette), size=side), random.integers(2, 12, side))
        yield f"uneven_stripes{number}", palette[widths[y.astype(int)]] + grain
        ribs = np.cos(2 * np.pi * (x + 0.3 * (number - 1) * y + wander) / (1.9 + 0.7 * number))
        yield f"ribs{number}", palette[0] * (0.7 + 0.25 * ribs + 0.03 * field(side, 1, 4))[..., None] + grain / 2
        warp, weft = (np.cos(np.pi * (at[:128, :128] + wander[:128, :128]) / (2.6 + number)) for at in (x, y))
        warp, weft = warp[..., None], weft[..., None]
        threads = np.where(warp * weft > 0, palette[1] * abs(warp), palette[2] * abs(weft))
        yield f"weave{number}", 0.8 * threads + 20 + grain[:128, :128]
        shade = field(128, 0.4 * number, 0.4 * number) + field(128, 4, 4)
        pure = np.roll([235, 6, 14], number) + np.roll([22, 9, 12], number) * shade[..., None]
        yield f"saturated{number}", pure + random.normal(size=pure.shape) * 3


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for name, values in drawn():
        Image.fromarray(values.round().clip(0, 255).astype(np.uint8)).save(folder / f"{name}.png")
    for path in map(Path, sys.argv[2:]):
        with Image.open(path) as image:
            colour = image.convert("RGB")
        colour.reduce(max(colour.width // 256, 1)).save(folder / f"{path.stem}_reduced.png")
        colour.crop((0, 0, 128, 128)).save(folder / f"{path.stem}_crop.png")


if __name__ == "__main__":
    main()
