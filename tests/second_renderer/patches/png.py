"""Grey, RGB and RGBA PNGs of 8 and 16 bits. Pillow would drop the low bytes of 16-bit RGB."""

import struct
import zlib

import numpy as np

from ..arithmetic import Array


def unfilter(kinds: Array, filtered: Array) -> Array:
    """Take rows, columns and a pixel's bytes. The pixels of a diagonal do not depend on each other."""
    height, width, size = filtered.shape
    plain = np.zeros((height + 1, width + 1, size), np.int16)
    for diagonal in range(height + width - 1):
        y = np.arange(max(diagonal - width + 1, 0), min(diagonal + 1, height))
        x = diagonal - y
        left, above, corner = near = np.array([plain[y + 1, x], plain[y, x + 1], plain[y, x]])
        paeth = np.abs(left + above - corner - near).argmin(0).choose(near)
        guess = kinds[y, None].choose([0, left, above, (left + above) // 2, paeth])
        plain[y + 1, x + 1] = filtered[y, x] + guess & 255
    return plain[1:, 1:].astype(np.uint8)


def decode(png: bytes) -> Array:
    """Return rows, columns and outputs."""
    width, height, bits, colour, interlaced = struct.unpack_from(">IIBB2x?", png, 16)
    if bits not in (8, 16) or colour not in (0, 2, 6) or interlaced:
        raise ValueError("not a plain grey, RGB or RGBA PNG")
    at, parts = 8, []
    while at < len(png):
        length, kind = struct.unpack_from(">I4s", png, at)
        if kind == b"IDAT":
            parts.append(png[at + 8 : at + 8 + length])
        at += length + 12
    rows = np.frombuffer(zlib.decompress(b"".join(parts)), np.uint8).reshape(height, -1)
    return unfilter(rows[:, 0], rows[:, 1:].reshape(height, width, -1)).view(f">u{bits // 8}").astype(f"uint{bits}")
