"""A Nav2 map, YAML and image, read by the rules of map_server's map_io.cpp in Jazzy."""

from __future__ import annotations

import logging
import math
import os
import re
import warnings
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING

import numpy as np

from tlrrt_ros import limits
from tlrrt_ros.errors import InputError
from tlrrt_ros.files.disk import PathLike, locate, opened, read_source, shown
from tlrrt_ros.files.document import read_yaml
from tlrrt_ros.files.source import closest, printable, quoted
from tlrrt_ros.files.value import Value
from tlrrt_ros.world.grid import UNKNOWN, Grid

if TYPE_CHECKING:
    from PIL.Image import Image

_KEYS = ("image", "resolution", "origin", "free_thresh", "occupied_thresh", "negate")
_MODES = ("trinary", "scale", "raw")
# Not all that Pillow knows: it would start Ghostscript for some.
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "GIF", "TIFF", "WEBP", "JPEG2000", "PCX", "TGA")
IMAGE_SUFFIXES = (".pgm", ".pbm", ".ppm", ".pnm", ".png", ".bmp", ".jpg", ".jpeg")
_UNEXPLORED = 205  # the grey in which map_saver and slam_toolbox draw unknown cells

_log = logging.getLogger(__name__)


def load_map(path: PathLike) -> Grid:
    """Read the map that the YAML file at `path` describes, or raise InputError."""
    grid, freed = _load(locate(path))
    if freed:
        _log.warning(
            "%s: free_thresh makes the unknown grey (%d) free in %s cells, as it does in Nav2, so "
            "robots may be sent through unexplored space. Set free_thresh: 0.196 to keep them out.",
            *(shown(grid.file), _UNEXPLORED, f"{freed:,}"),
        )
    return grid


def load_mask(path: PathLike) -> Grid:
    """As `load_map`, for a keepout mask."""
    mask = _load(locate(path))[0].as_mask
    if mask.free.all():
        _log.warning(
            "%s: this keepout mask forbids nothing, since no pixel reaches occupied_thresh "
            "(or is 100, in raw mode).",
            shown(mask.file),
        )
    return mask


def image_of(path: Path) -> Path:
    """That of the map whose YAML file is at `path`. Raises InputError."""
    return _image(_description(path)["image"], path)


def _load(path: Path) -> tuple[Grid, int]:
    """The grid, and how many of its free cells are drawn as unexplored."""
    keys = _description(path)
    resolution = keys["resolution"].positive()
    if resolution < limits.MIN_RESOLUTION:
        raise keys["resolution"].must_be(f"at least {limits.MIN_RESOLUTION:g}")
    if len(origin := keys["origin"].items("[x, y, yaw]")) != 3:
        raise keys["origin"].must_be("[x, y, yaw]")
    x, y, yaw = (number.number() for number in origin)
    table = _occupancy_table(keys)

    image = _image(keys["image"], path)
    if image != (named := locate(keys["image"].text(), path.parent)):
        told = shown(path), shown(named), shown(image)
        _log.warning("%s: its image %s is not there, so %s beside it is used.", *told)
    try:
        grey, opaque = _pixels(image)
    except InputError as error:
        message, _, hint = str(error).partition("\n")
        raise keys["image"].error(message, hint) from None
    values = table[grey[::-1]]
    if opaque is not None and _mode(keys) != "raw":
        values[~opaque[::-1]] = UNKNOWN
    freed = 0
    if table[_UNEXPLORED] == 0 and not _negated(keys["negate"]):
        freed = int(np.count_nonzero(values[grey[::-1] == _UNEXPLORED] == 0))
    return Grid(values, resolution, (x, y, yaw), file=str(path.absolute())), freed


def _image(value: Value, description: Path) -> Path:
    """The image that `value` names or, for a map that was copied, the one beside its YAML file."""
    name, folder = value.text("an image's path"), description.parent
    named, beside = locate(name, folder), folder / PureWindowsPath(name).name  # either slash
    # Unlike Path's methods, these do not raise for another user's folder.
    if os.path.exists(named):  # noqa: PTH110
        return named
    if os.path.isfile(beside):  # noqa: PTH113
        return beside
    failure = f"cannot read the image {shown(named)}: there is no such file"
    if match := _similar_image(named, folder):
        raise value.error(failure, f"Did you mean {quoted(match)}?")
    raise value.error(failure, "Put the image beside this file.")


def _similar_image(missing: Path, folder: Path) -> str | None:
    """Only from the map's `folder` or below it: images elsewhere show other places."""
    images: dict[str, str] = {}
    for near in (folder, missing.parent):
        with suppress(OSError, RuntimeError, ValueError):
            below = near.resolve().relative_to(folder.resolve())
            found = [each.name for each in near.iterdir() if each.suffix.lower() in IMAGE_SUFFIXES]
            images |= {name: str(below / name) for name in found}
    match = closest(missing.name, images)
    return match and images[match]


def _description(path: Path) -> dict[str, Value]:
    not_a_map = f"{shown(path)} is not a Nav2 map's YAML file"
    if path.suffix.lower() in IMAGE_SUFFIXES:
        raise InputError(f"{not_a_map}\nName the YAML file that describes this image.")
    source = read_source(path, "map", limits.MAX_YAML_BYTES)
    # Checked first so that a path from a topic cannot put any other file's lines in a message.
    if not re.search(r"""\b(image|resolution)["']?\s*:""", source.text):
        raise InputError(f"{not_a_map}: it has no 'image' and no 'resolution'")
    root = read_yaml(source, "the map", allow_repeats=True)
    root.require(_KEYS)
    return root.entries()  # map_server ignores other keys, and mapping tools add their own


def _mode(keys: dict[str, Value]) -> str:
    return keys["mode"].choice(_MODES) if "mode" in keys else "trinary"


def _negated(value: Value) -> bool:
    return value.number() != 0 if re.fullmatch(r"[-+\d.]+", value.text("0 or 1")) else value.flag()


def _occupancy_table(keys: dict[str, Value]) -> np.ndarray:
    """The cell's value for each of the 256 greys."""
    mode, negate = _mode(keys), _negated(keys["negate"])
    free, occupied = keys["free_thresh"].number(), keys["occupied_thresh"].number()
    greys = np.arange(256)
    if mode == "raw":
        return np.where(greys <= 100, greys, UNKNOWN).astype(np.int8)
    if free > 1:
        raise keys["free_thresh"].must_be(
            "at most 1", "It is a share, such as 0.25. As written, every wall would be free."
        )

    def occupancy(kind: type[np.floating]) -> np.ndarray:
        shade = greys.astype(kind) / kind(255)
        return shade if negate else kind(1) - shade

    # map_server works in single precision, which decides a grey that lies on a threshold.
    p, low, high = occupancy(np.float32), np.float32(free), np.float32(occupied)
    table = np.full(256, UNKNOWN, np.int8)
    table[p >= high] = 100
    table[p <= low] = 0
    if mode == "scale":
        between = (low < p) & (p < high)
        scaled = (p[between] - low) / np.float32(occupied - free) * np.float32(100)
        table[between] = [min(math.floor(float(share) + 0.5), 100) for share in scaled]
    # But rounding alone never frees a cell: one that is above free_thresh stays an obstacle.
    table[(table == 0) & (occupancy(np.float64) > free)] = 1
    return table


def _pixels(path: Path) -> tuple[np.ndarray, np.ndarray | None]:
    """An image's 8-bit luma, and which of its pixels are opaque if some may not be."""
    from PIL import Image, UnidentifiedImageError

    failure = f"cannot read the image {shown(path)}"
    too_many = f"over the limit of {limits.MAX_MAP_CELLS:,} cells\nUse a coarser resolution."
    with opened(path, "image", limits.MAX_IMAGE_BYTES) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of size, which has its own limit, and of metadata
        try:
            image = Image.open(file, formats=_FORMATS)
            if image.width * image.height <= limits.MAX_MAP_CELLS:
                return _luma(image)
        except Image.DecompressionBombError:
            raise InputError(f"{failure}: it is {too_many}") from None
        except UnidentifiedImageError:
            raise InputError(
                f"{failure}: it is truncated, or not an image\nUse PGM, PNG or BMP."
            ) from None
        except Exception as error:  # Pillow's decoders raise many kinds
            raise InputError(
                f"{failure}: it is truncated or damaged ({printable(str(error)[:200])})"
            ) from None
    raise InputError(f"{failure}: at {image.width} x {image.height} it is {too_many}")


def _luma(image: Image) -> tuple[np.ndarray, np.ndarray | None]:
    transparent = image.info.get("transparency")
    if image.mode.startswith(("I", "F")):
        deep = np.asarray(image)
        if image.mode == "F" or deep.min() < 0 or deep.max() > 65535:
            raise ValueError("its pixels are not 8-bit or 16-bit whole numbers")
        grey = np.round(np.arange(65536) / 257).astype(np.uint8)[deep]
        return grey, None if transparent is None else deep != transparent
    if image.mode in ("1", "L", "RGB") and transparent is None:
        return np.asarray(image.convert("L")), None
    both = np.asarray(image.convert("RGBA").convert("LA"))
    return both[..., 0], both[..., 1] == 255
