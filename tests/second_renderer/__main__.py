"""Usage: python -m second_renderer LIST

Each line of LIST has the arguments of one `graincast render`, with one frame at most and a .npy for its output.
Write a negative origin as --origin=-5,3. A material must not be of noise, and --maps must name one of its stored maps.
"""

import argparse
import shlex
import sys
from pathlib import Path

import numpy as np

from .model import read_model
from .patches.render import render_map
from .patches.summary import summarise
from .render import quantise, render
from .solids.render import render_solid
from .stones.render import render_stones
from .view import View

GREENS = {"up": 1, "opengl": 1, "down": -1, "directx": -1}


def sides(text: str) -> list[int]:
    numbers = [int(number) for number in text.split("x")]
    return numbers * 2 if len(numbers) == 1 else numbers


def parse(line: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="a line of LIST")
    parser.add_argument("model", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--size", type=sides, required=True, metavar="WxH[xD]")
    parser.add_argument("--depth", choices=["8", "16", "32f"], required=True)
    parser.add_argument("--origin", default="0,0", metavar="X,Y[,Z]")
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--budget", default="auto", metavar="auto|N")
    parser.add_argument("--tileable", action="store_true")
    parser.add_argument("--period", type=sides, default=[], metavar="WxH[xD]")
    parser.add_argument("--frames", type=int, metavar="FRAME")
    parser.add_argument("--speed", type=float, default=0.25)
    parser.add_argument("--loop", type=int, metavar="N")
    parser.add_argument("--maps", default="", metavar="NAME")
    parser.add_argument("--normal-green", choices=GREENS, default="up")
    parser.add_argument("--vary-stones", type=float, default=0.0)
    return parser.parse_args(shlex.split(line))


def view_of(args: argparse.Namespace) -> View:
    origin = [*map(int, args.origin.split(",")), 0]
    pixels = {a: range(origin[a], origin[a] + side) for a, side in enumerate(args.size)}
    periods = dict(enumerate(args.size if args.tileable else args.period))
    if args.frames is not None:
        pixels[3] = range(args.frames, args.frames + 1)
    if args.loop:
        periods[3] = args.loop
    ticks = {a: [16 * pixel + 8 for pixel in along] for a, along in pixels.items()}
    return View(ticks, periods, args.scale, args.speed, args.seed, None if args.budget == "auto" else int(args.budget))


def main() -> None:
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    for args in map(parse, Path(sys.argv[1]).read_text().splitlines()):
        model, view = read_model(args.model.read_bytes()), view_of(args)
        if model.paving:
            samples = render_stones(model.patches, model.paving, view, args.maps, GREENS[args.normal_green], args.vary_stones)
        elif model.patches:
            samples = render_map(model.patches, summarise(model.patches), view, args.maps, GREENS[args.normal_green])
        elif model.solid:
            samples = render_solid(model.solid, view, args.maps)
        else:
            samples = render(model, view)
        np.save(args.output, quantise(samples, args.depth))


main()
