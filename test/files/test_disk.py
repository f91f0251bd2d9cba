import os
import stat

import pytest

from tlrrt_ros.errors import InputError
from tlrrt_ros.files.disk import as_source, read_source, write_atomically


def test_a_declared_code_page_is_used():
    text = "# -*- coding: cp1251 -*-\nсклад\n"
    assert as_source(text.encode("cp1251"), "m", 100).text == text


def test_one_legacy_line_leaves_the_others_alone():
    assert as_source("# é\n".encode("cp1252") + "□ é".encode(), "m", 100).text == "# é\n□ é"


@pytest.mark.parametrize("data", ["abc".encode("utf-16")[:-1], b"# coding: none\n\xff"])
def test_undecodable_bytes_are_refused(data):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        as_source(data, "m", 100)


def test_a_missing_file_gets_a_suggestion(tmp_path):
    (tmp_path / "mission.yaml").touch()
    with pytest.raises(InputError, match="no such file\nDid you mean 'mission.yaml'"):
        read_source(tmp_path / "mission.yml", "mission", 100)


@pytest.mark.parametrize(
    ("name", "reason"), [("", "a folder"), ("a\0b", "null"), ("x" * 5000, "too long")]
)
def test_what_is_no_file_is_refused(tmp_path, name, reason):
    with pytest.raises(InputError, match=reason):
        read_source(tmp_path / name, "mission", 100)


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="cannot write .*plan: no space left"):
        write_atomically(tmp_path / "plan", b"new")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"plan": "old"}


def test_a_write_keeps_the_link_and_the_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_atomically(link, b"new")
    assert link.is_symlink() and real.read_text() == "new"
    assert stat.S_IMODE(real.stat().st_mode) == 0o600


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"plan")
        assert reader.read() == b"plan" and pipe.is_fifo()


def test_a_write_knows_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write_atomically("~/plan", b"new")
    assert (tmp_path / "plan").read_text() == "new"
