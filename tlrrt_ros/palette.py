"""The colours of every picture: those of `--plot`, of RViz and of the editor."""

from __future__ import annotations

import itertools
from functools import cache

import numpy as np

Colour = tuple[float, float, float]  # red, green and blue, from 0 to 1

INK, MUTED, WALL, UNKNOWN, PAPER = "#1f2933", "#6b7785", "#3e4c59", "#dfe3e8", "#ffffff"
GOAL, FORBIDDEN, KEEPOUT, UNMAPPED = "#e0a526", "#d64545", "#a61e4d", "#b45309"
PASSING = "#fb923c"  # what is on no map, and may not stay
WARNING, TROUBLE = "#b35c00", "#c81e1e"  # dark enough for text
ROBOTS = (
    *("#1c6dd0", "#0b9a6d", "#9b3fc4", "#e8590c", "#0ca5c0", "#d6336c"),
    *("#74960f", "#8a5a2b", "#4338ca", "#c99700", "#0f5f5c", "#f083b5"),
)
_LEVELS = 16  # of each channel, among which further colours are chosen
_LIGHTNESS, _CHROMA = (0.4, 0.7), (0.07, 0.19)  # in Oklab: legible on white, not grey, not garish
# Björn Ottosson's Oklab, in which equal distances look about equally different.
_TO_CONES = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.63]])
_TO_OKLAB = np.array([[0.21, 0.794, -0.004], [1.978, -2.429, 0.451], [0.026, 0.783, -0.809]])


@cache
def rgb(colour: str) -> Colour:
    red, green, blue = (channel / 255 for channel in bytes.fromhex(colour[1:]))
    return red, green, blue


@cache
def mixed(colour: str, other: str, share: float) -> str:
    """`colour` with a `share` of the `other`."""
    return _hex((1 - share) * np.array(rgb(colour)) + share * np.array(rgb(other)))


@cache
def robot_colours(count: int) -> tuple[str, ...]:
    """`ROBOTS`, and then always the colour that differs most from all before it."""
    colours = list(ROBOTS[:count])
    if count > len(colours):
        choices = np.array(list(itertools.product(np.linspace(0, 1, _LEVELS), repeat=3)))
        looks = _oklab(choices)
        lightness, chroma = looks[:, 0], np.hypot(looks[:, 1], looks[:, 2])
        usable = (lightness == lightness.clip(*_LIGHTNESS)) & (chroma == chroma.clip(*_CHROMA))
        choices, looks = choices[usable], looks[usable]
        taken = _oklab(np.array([rgb(each) for each in (*ROBOTS, FORBIDDEN, TROUBLE)]))
        gaps = np.linalg.norm(looks[:, None] - taken, axis=2).min(axis=1)
        while len(colours) < count:
            colours.append(_hex(choices[best := gaps.argmax()]))
            gaps = np.minimum(gaps, np.linalg.norm(looks - looks[best], axis=1))
    return tuple(colours)


def _hex(channels: np.ndarray) -> str:
    return "#" + bytes(round(255 * channel) for channel in channels).hex()


def _oklab(colours: np.ndarray) -> np.ndarray:
    return np.cbrt(colours**2.2 @ _TO_CONES.T) @ _TO_OKLAB.T
