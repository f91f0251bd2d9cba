"""Words as RViz's one font can show them, and how much room they take."""

from __future__ import annotations

import unicodedata
from functools import lru_cache

NAME, DETAIL = 17, 14  # pixels from one line of text to the next
SPACE = 0.25  # the width of a space, as a share of that
MOST_LETTERS = 24  # of a label

# Liberation Sans, which RViz renders with lines of about 27 pixels.
_LINE, _USUAL = 27, 13
_WIDTHS = {
    letter: width
    for width, letters in {
        5: "'ijl|",
        7: " !,./:;I[\\]ft",
        8: '()-`r{}"*',
        12: "Jcksvxyz^",
        16: "&ABEFKPSTVXYZ",
        18: "CDGHNOQRUw",
        22: "%@MWm",
    }.items()
    for letter in letters
}


def plain(words: str) -> str:
    """On one line, and in ASCII: RViz's font has nothing else. Letters lose their accents."""
    if not words.isascii():
        letters = unicodedata.normalize("NFKD", words)
        words = "".join(each for each in letters if not unicodedata.combining(each))
    return "".join(each if " " <= each <= "~" else "?" for each in " ".join(words.split()))


@lru_cache(maxsize=4096)
def brief(words: str) -> str:
    """Plain, and short enough for a label. Names often differ only at their ends."""
    words, half = plain(words[:1000]), MOST_LETTERS // 2
    return words if len(words) <= MOST_LETTERS else f"{words[: half - 1]}..{words[1 - half :]}"


@lru_cache(maxsize=4096)
def width(words: str, height: float) -> float:
    return sum(_WIDTHS.get(letter, _USUAL) for letter in words) * height / _LINE


def wrapped(words: str, height: float, most: float, rows: int) -> list[str]:
    """In at most so many `rows` of `most` pixels. What is left over becomes three dots."""
    rest, lines = plain(words[:1000]), list[str]()
    while rest and len(lines) < rows:
        end, used = 0, width("...", height)
        while end < len(rest) and (used := used + width(rest[end], height)) <= most:
            end += 1
        if end < len(rest) and " " in rest[end // 2 : end]:
            end = rest.rindex(" ", 0, end)
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return [*lines[:-1], f"{lines[-1]}..."] if rest else lines
