import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from tlrrt_ros.errors import InputError
from tlrrt_ros.world.mapfile import load_map, load_mask

GREYS = np.array([[0, 205, 254], [255, 128, 60]], np.uint8)
CELLS = [[0, -1, 100], [100, -1, 0]]  # the image's top row is the grid's last
RAMP = np.arange(256, dtype=np.uint8)[None]


def described(folder, **changes):
    keys = {
        "image": "map.png",
        "resolution": 0.05,
        "origin": [-1, 2, 0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    } | changes
    lines = [f"{key}: {value}\n" for key, value in keys.items() if value is not None]
    (folder / "map.yaml").write_text("".join(lines))
    return folder / "map.yaml"


def cells(folder, picture, **changes):
    picture = Image.fromarray(picture) if isinstance(picture, np.ndarray) else picture
    picture.save(folder / changes.get("image", "map.png"))
    return load_map(described(folder, **changes)).values.tolist()


@pytest.mark.parametrize(
    "name",
    [
        "L.pgm",
        "RGB.ppm",
        "L.png",
        "LA.png",
        "RGB.png",
        "RGBA.png",
        "P.png",
        "L.bmp",
        "RGB.bmp",
        "P.bmp",
        "L.tiff",
    ],
)
def test_every_kind_of_image_gives_the_same_cells(tmp_path, name):
    assert cells(tmp_path, Image.fromarray(GREYS).convert(name.split(".")[0]), image=name) == CELLS


@pytest.mark.parametrize(
    "data",
    [
        b"P2\n# CREATOR: map_saver\n3 2\n255\n0 205 254\n255 128 60\n",
        b"P2\r\n3 2\r\n100\r\n0 80 99 100 50 23\r\n",
        b"P5\n# a comment\n3 2\n255\n" + GREYS.tobytes(),
        b"P5 3 2 65535\n" + (GREYS.astype(int) * 257).astype(">u2").tobytes(),
    ],
)
def test_pgm_in_text_or_binary_and_of_any_depth(tmp_path, data):
    (tmp_path / "map.png").write_bytes(data)  # the content decides, not the name
    assert load_map(described(tmp_path)).values.tolist() == CELLS


def test_one_bit_and_sixteen_bit_png(tmp_path):
    assert cells(tmp_path, np.array([[True, False]])) == [[0, 100]]
    assert cells(tmp_path, GREYS.astype(np.uint16) * 257) == CELLS


def test_colour_is_luma_and_not_the_mean(tmp_path):
    yellow_and_blue = np.array([[[255, 255, 0], [60, 60, 255]]], np.uint8)
    assert cells(tmp_path, yellow_and_blue) == [[0, 100]]


@pytest.mark.parametrize(("mode", "expected"), [("trinary", -1), ("scale", -1), ("raw", 0)])
def test_any_transparency_is_unknown_except_in_raw_mode(tmp_path, mode, expected):
    pixels = np.array([[[0, 255], [0, 254]]], np.uint8)
    assert cells(tmp_path, pixels, mode=mode, negate=1) == [[0, expected]]


@pytest.mark.parametrize("kind", ["P", "L"])
def test_a_transparent_colour_is_unknown(tmp_path, kind):
    picture = Image.fromarray(np.array([[255, 254]], np.uint8)).convert(kind)
    picture.info["transparency"] = 254
    assert cells(tmp_path, picture) == [[0, -1]]


@pytest.mark.parametrize("negate", ["1", "true", "Yes", "ON", "2", '"1"'])
def test_negate_as_a_number_or_a_word(tmp_path, negate):
    assert cells(tmp_path, 255 - GREYS, negate=negate) == CELLS


@pytest.mark.parametrize("negate", ["false", "no", '"0"'])
def test_not_negated(tmp_path, negate):
    assert cells(tmp_path, GREYS, negate=negate) == CELLS


def test_raw_keeps_0_to_100_and_ignores_negate(tmp_path):
    assert cells(tmp_path, RAMP, mode="RAW", negate=1) == [[*range(101), *[-1] * 155]]


def test_scale_spreads_the_greys_between_the_thresholds(tmp_path):
    (row,) = cells(tmp_path, RAMP, mode="Scale", negate=1, free_thresh=0.2, occupied_thresh=0.6)
    assert [row[grey] for grey in (0, 51, 52, 77, 102, 152, 153)] == [0, 0, 1, 25, 50, 99, 100]


def test_a_grey_on_a_threshold_belongs_to_it(tmp_path):
    (row,) = cells(tmp_path, RAMP, free_thresh=0.2, occupied_thresh=0.6)
    assert [row[grey] for grey in (102, 103, 203, 204)] == [100, -1, -1, 0]


def test_thresholds_are_compared_in_single_precision(tmp_path):
    assert 1 - 205 / 255 >= 0.19607843  # so in double precision the cell would be occupied
    assert cells(tmp_path, RAMP, occupied_thresh=0.19607843, free_thresh=0.1)[0][205] == -1


def test_rounding_never_frees_a_grey_above_free_thresh(tmp_path):
    assert cells(tmp_path, RAMP, mode="scale")[0][205] == 1
    assert cells(tmp_path, RAMP, free_thresh=0.19607843)[0][205] == 1


def test_the_origin_and_its_yaw_place_the_cells(tmp_path):
    Image.fromarray(GREYS).save(tmp_path / "map.png")
    grid = load_map(described(tmp_path, origin=[1, "2e0", math.pi / 2], resolution='"5e-1"'))
    assert grid.to_world([3, 2]) == pytest.approx([0, 3.5])


@pytest.mark.parametrize("image", ["./my maps/a.png", "{}/my maps/a.png", "~/my maps/a.png"])
def test_relative_absolute_and_home_paths(tmp_path, monkeypatch, image):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "my maps").mkdir()
    Image.fromarray(GREYS).save(tmp_path / "my maps/a.png")
    described(tmp_path, image=image.format(tmp_path))
    assert load_map("~/map.yaml").values.tolist() == CELLS


@pytest.mark.parametrize(
    "image",
    ["~/lab.pgm", "saved/lab.pgm", "/home/nobody/lab.pgm", r"C:\maps\lab.pgm", "~who/lab.pgm"],
)
def test_a_copied_map_uses_the_image_beside_it_and_says_so(tmp_path, monkeypatch, caplog, image):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    Image.fromarray(GREYS).save(tmp_path / "lab.pgm")
    assert load_map(described(tmp_path, image=image)).values.tolist() == CELLS
    [record] = caplog.records
    assert record.levelname == "WARNING" and f"{tmp_path}/lab.pgm beside it" in record.message


def test_an_image_that_is_where_the_map_says_wins(tmp_path, caplog):
    (tmp_path / "saved").mkdir()
    Image.fromarray(255 - GREYS).save(tmp_path / "lab.pgm")
    assert cells(tmp_path, GREYS, image="saved/lab.pgm") == CELLS and not caplog.records


@pytest.mark.parametrize(
    ("image", "hint"),
    [
        ("~/lab.pgm", "Put the image beside"),
        ("../home/lab.pgm", "Put the image beside"),
        ("map.pgm", "Put the image beside"),
        ("saved/flor.pgm", "Did you mean 'saved/floor.pgm'"),
        ("~/cellar.pgm", "Did you mean 'cellar.png'"),
    ],
)
def test_only_an_image_that_came_with_the_map_is_suggested(tmp_path, monkeypatch, image, hint):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in ("home/lab2.pgm", "copy/saved/floor.pgm", "copy/cellar.png"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    with pytest.raises(InputError, match=f"no such file(.|\n)*{hint}"):
        load_map(described(tmp_path / "copy", image=image))


@pytest.mark.parametrize("mode", ["trinary", "scale"])
def test_a_threshold_that_frees_the_unknown_grey_is_obeyed_with_a_warning(tmp_path, caplog, mode):
    assert cells(tmp_path, GREYS, free_thresh=0.25, mode=mode)[1] == [100, 0, 0]
    [record] = caplog.records
    assert record.levelname == "WARNING" and "free_thresh: 0.196" in record.message


@pytest.mark.parametrize(
    ("picture", "changes"),
    [
        (GREYS, {}),
        (GREYS[1:], {"free_thresh": 0.25}),
        (GREYS, {"free_thresh": 0.25, "mode": "raw"}),
        (GREYS, {"free_thresh": 0.25, "negate": 1}),
        (np.array([[[205, 0]]], np.uint8), {"free_thresh": 0.25}),
    ],
)
def test_no_warning_unless_an_unknown_cell_is_freed(tmp_path, caplog, picture, changes):
    assert cells(tmp_path, picture, **changes) and not caplog.records


@pytest.mark.parametrize("mode", ["trinary", "scale"])
def test_a_mask_forbids_only_what_is_occupied(tmp_path, caplog, mode):
    Image.fromarray(GREYS).save(tmp_path / "map.png")
    mask = load_mask(described(tmp_path, free_thresh=0.25, mode=mode))
    assert mask.free.tolist() == [[True, True, False], [False, True, True]] and not caplog.records


def test_a_mask_drawn_too_faintly_gets_a_warning(tmp_path, caplog):
    Image.fromarray(GREYS.clip(128)).save(tmp_path / "map.png")
    assert load_mask(described(tmp_path)).free.all() and "forbids nothing" in caplog.text


def test_what_other_tools_add_to_the_yaml_is_ignored(tmp_path):
    Image.fromarray(GREYS).save(tmp_path / "map.png")
    path = described(tmp_path, saved_by="{tool: slam}")
    path.write_text(f"%YAML:1.0\n---\n{path.read_text()}negate:\t0\n")
    assert load_map(path).values.tolist() == CELLS


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"image": "mop.png"}, r"map.yaml:1:8: .*mop.png: there is no such file(.|\n)*'map.png'"),
        ({"image": "map.yaml"}, "truncated, or not an image"),
        ({"image": "''"}, "image must be an image's path"),
        ({"free_thresh": None}, "the map has no 'free_thresh'"),
        ({"free_thresh": 25}, "every wall would be free"),
        ({"resolution": 0}, "map.yaml:2:13: resolution must be more than 0"),
        ({"origin": [0, 0]}, r"origin must be \[x, y, yaw\], not a list of 2"),
        ({"origin": "[0, 0, -nan]"}, r"origin\[2\] must be a finite number"),
        ({"mode": "trinery"}, "Did you mean 'trinary'"),
        ({"negate": "maybe"}, "negate must be true or false"),
        ({"negate": "0\nnegate: 1"}, "'negate' is given twice"),
    ],
)
def test_a_mistake_is_named(tmp_path, changes, expected):
    with pytest.raises(InputError, match=expected):
        Image.fromarray(GREYS).save(tmp_path / "map.png")
        load_map(described(tmp_path, **changes))


@pytest.mark.parametrize("name", ["a.pgm", "a.png", "a.bmp", "text.pgm"])
@pytest.mark.parametrize("share", [0, 0.004, 0.5, 0.95])
def test_a_truncated_image_is_refused(tmp_path, name, share):
    noise = np.random.default_rng(0).integers(256, size=(40, 40), dtype=np.uint8)
    Image.fromarray(noise).save(tmp_path / name)
    text = b"P2 40 40 255\n" + b"254 " * 1600
    data = text if name == "text.pgm" else (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(data[: int(len(data) * share)])
    with pytest.raises(InputError, match=f"{name}: it is truncated"):
        load_map(described(tmp_path, image=name))


def test_another_files_text_stays_out_of_the_message(tmp_path):
    (tmp_path / "notes").write_text("private: [words")
    with pytest.raises(InputError, match="not a Nav2 map") as caught:
        load_map(tmp_path / "notes")
    assert "private" not in str(caught.value)


def test_the_image_in_place_of_its_yaml_is_explained(tmp_path):
    with pytest.raises(InputError, match="Name the YAML file that describes this image"):
        load_map(tmp_path / "map.pgm")


@given(st.sampled_from(["a.pgm", "a.png", "a.bmp"]), st.integers(0, 70), st.binary(max_size=3))
def test_a_damaged_image_ends_in_a_grid_or_our_own_error(tmp_path, name, at, damage):
    Image.fromarray(GREYS).save(image := tmp_path / name)
    data = image.read_bytes()
    image.write_bytes(data[:at] + damage + data[at + len(damage) :])
    try:
        values = load_map(described(tmp_path, image=name)).values
    except InputError as error:
        assert name in str(error)
    else:
        assert values.size and set(np.unique(values)) <= {-1, 0, 100}


_JUDGE = """
import pathlib, sys, numpy, shapes
maps = [shapes.OccupancyMap(pathlib.Path(name)).free for name in sys.argv[2:]]
numpy.savez(sys.argv[1], *maps)
"""


def test_the_free_cells_are_the_outside_judges(shared, tmp_path):
    paths = [path for path in shared.glob("maps/*/*.yaml") if "invalid" not in path.name]
    colours = np.random.default_rng(0).integers(256, size=(16, 16, 4), dtype=np.uint8)
    colours[2:, :, 3] = 255
    for mode in ("trinary", "scale", "raw"):
        for negate in (0, 1):
            for free in (0, 0.196, 0.2, 0.25, 0.4, 0.6):
                for picture in (RAMP, colours, RAMP.astype(np.uint16) * 255):
                    (folder := tmp_path / str(len(paths))).mkdir()
                    Image.fromarray(picture).save(folder / "map.png")
                    paths.append(described(folder, mode=mode, negate=negate, free_thresh=free))
    command = [sys.executable, "-B", "-c", _JUDGE, tmp_path / "free.npz", *paths]
    subprocess.run(command, cwd=shared / "judge", check=True)
    with np.load(tmp_path / "free.npz") as judged:
        for k, path in enumerate(paths):
            assert np.array_equal(load_map(path).free, judged[f"arr_{k}"]), path.read_text()
