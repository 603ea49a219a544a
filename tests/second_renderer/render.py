"""From components to a channel's sum, and from channels to samples."""

import numpy as np

from .arithmetic import F32, Array
from .budgets import set_budgets, weight_of
from .colour import limited, mixed
from .convolutions import convolved_sum, takes
from .cosines import weave_sum
from .curve import curve_table, look_up
from .drafts import Draft, make_draft, minify, thin, wrap
from .kernels import layer_sum
from .layers import make_layer
from .model import Channel, Model, split, variance
from .patterns import pattern_value
from .shifts import shift
from .view import View
from .wavelets import add_octaves, loss, weighted_octaves


def channel_drafts(channel: Channel, view: View) -> list[Draft]:
    drafts = [make_draft(band, view) for band in channel.bands if variance([band]) > 0 and not takes(band, view)]
    return minify(drafts, view, channel.stream) if view.scale < 1 else drafts


def channel_value(channel: Channel, drafts: list[Draft], view: View) -> tuple[Array, float]:
    """Return its values, and the variance that the filter took."""
    sums, convolved = convolved_sum(channel.bands, view)
    lost = variance(channel.bands) - variance(drafts) - convolved if view.scale < 1 else 0.0
    for draft in drafts:
        wrap(draft, view.periods)
        sums += layer_sum(make_layer(draft, view.periods), view)
    for weave in channel.weaves:
        cosines, weave_loss = weave_sum(weave, view)
        sums += cosines
        lost += weave_loss
    noise = np.zeros(view.shape, F32)
    for wavelet in channel.wavelets:
        octaves = weighted_octaves(wavelet.weights, view.solid)
        add_octaves(noise, octaves, wavelet.stream, view.solid, view)
        lost += loss(octaves, view)
    shown = pattern_value(channel.pattern, view) if channel.pattern else noise
    sums += np.rint(np.clip(shown, -15, 15) * 2**18).astype(np.int64) << 9
    return look_up(curve_table(channel.knots, max(lost, 0.0)), sums), max(lost, 0.0)


def render(model: Model, view: View) -> Array:
    """Return slices if it is a solid, rows, columns, and outputs if there are several. It uses the model up."""
    if view.solid:
        for channel in model.channels:
            channel.bands = [part for band in channel.bands for part in split(band)]
    set_budgets(model.channels, view)
    drafts = [channel_drafts(channel, view) for channel in model.channels]
    if model.is_stratified and not model.keeps_impulses and view.scale < 1 and view.budget is None:
        thin(drafts, [weight_of(channel) for channel in model.channels], view)
    for draft in (draft for own in drafts for draft in own if model.is_stratified):
        draft.is_stratified = True
        if view.budget is None:
            draft.mean *= 0.55
    channels = [channel_value(channel, own, view) for channel, own in zip(model.channels, drafts, strict=True)]
    block = mixed(model, [value for value, _ in channels], view.shape)
    if view.scale < 1:
        shift(model, [lost for _, lost in channels], view, block)
    block = limited(model, block)
    samples = block if view.solid else block[0]
    return samples[..., 0] if len(model.mean) == 1 else samples


def quantise(samples: Array, depth: str) -> Array:
    if depth == "32f":
        return samples
    return np.rint(np.clip(samples, 0, 1) * (2 ** int(depth) - 1)).astype(f"uint{depth}")
