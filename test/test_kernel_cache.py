"""Pruning removes our own old entries, and nothing else. test_jit.py has it with real kernels."""

import os
import time
from pathlib import Path

import pytest

from tlrrt_ros import kernel_cache
from tlrrt_ros.kernel_cache import DAY, prune

# As the first release names them, with one that a killed process has left.
FILES = (
    "moves._arm-0.py311.nbi",
    "moves._arm-0.py311.1.nbc",
    "vec.dot-0.py312.1.nbc.tmp.0123456789abcdef",
)
A, B, C, D = (letter * 16 for letter in "abcd")


def age(path, days):
    os.utime(path, (time.time() - days * DAY,) * 2, follow_symlinks=False)


def entry(folder, days, files=FILES):
    folder.mkdir(exist_ok=True)
    for name in files:
        (folder / name).write_bytes(b"x" * 100)
        age(folder / name, days)
    age(folder, days)
    return folder


def left(root):
    return sorted(path.name for path in root.iterdir())


def test_an_entry_goes_after_a_month_without_use(tmp_path):
    for name, days in [(A, 0), (B, 29), (C, 31), (D, 400)]:
        entry(tmp_path / name, days)
    prune(tmp_path, [])
    assert left(tmp_path) == [A, B]


def test_use_by_one_version_keeps_an_entry_from_another(tmp_path):
    entry(tmp_path / A, 400)
    prune(tmp_path, [A, B])
    prune(tmp_path, [B])
    assert left(tmp_path) == [A] and left(tmp_path / A) == sorted(FILES)


def test_an_entry_that_the_first_release_still_reads_stays(tmp_path):
    index = entry(tmp_path / A, 400) / FILES[0]
    os.utime(index, (time.time(), index.stat().st_mtime))
    prune(tmp_path, [])
    assert left(tmp_path) == [A]


@pytest.mark.parametrize(("room", "kept"), [(1200, [A, B, C, D]), (900, [A, B, C]), (0, [A, B])])
def test_a_full_cache_loses_its_oldest_entries_but_none_of_today(tmp_path, monkeypatch, room, kept):
    monkeypatch.setattr(kernel_cache, "MAX_BYTES", room)
    for name, days in [(A, 0), (B, 0.9), (C, 2), (D, 3)]:
        entry(tmp_path / name, days)
    prune(tmp_path, [])
    assert left(tmp_path) == kept


def test_what_is_not_ours_is_left_whole(tmp_path):
    root = entry(tmp_path / "cache", 400, ["lock", "0" * 16, *FILES])
    entry(root / "notes", 400)
    entry(root / f"{A}0", 400)
    entry(root / A, 400, [*FILES, "thesis.tex"])
    entry(root / B, 400, ["theirs.sum-12.py311.nbi", "theirs.sum-12.py311.1.nbc"])
    entry(root / C, 400, [])
    (root / D).symlink_to(entry(tmp_path / "elsewhere", 400))
    nested = entry(root / ("e" * 16), 400, FILES[1:])
    entry(nested / FILES[0], 400)
    linking = entry(root / ("f" * 16), 400, [])
    (linking / FILES[0]).symlink_to(root / "lock")
    for path in (root / D, nested, linking / FILES[0], linking):
        age(path, 400)
    ours = entry(root / ("1" * 16), 400)

    before = set(tmp_path.rglob("*"))
    prune(root, [])
    assert before - set(tmp_path.rglob("*")) == {ours, *(ours / name for name in FILES)}


def test_an_entry_that_cannot_be_removed_stops_nothing(tmp_path, monkeypatch):
    def unlink(file, missing_ok, before=Path.unlink):
        if file.parent.name == A:
            raise PermissionError(file)
        before(file, missing_ok)

    entry(tmp_path / A, 100)
    entry(tmp_path / B, 200)
    monkeypatch.setattr(Path, "unlink", unlink)
    prune(tmp_path, [])
    prune(tmp_path / "gone", [A])
    assert left(tmp_path) == [A]
