"""What the editor opens, what it may read, and how it saves."""

import io
import os
import shutil

import numpy as np
import pytest
from editing import SITE, Desk
from PIL import Image

from tlrrt_ros import InputError, examples, load_mission
from tlrrt_ros.cli import main
from tlrrt_ros.editor.mission_file import ConflictError
from tlrrt_ros.editor.query import Query
from tlrrt_ros.editor.session import StaleError

MAPS = examples.path("demo").parent / "maps"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "work"


def test_an_example_is_saved_as_a_copy_and_never_over_another_file(folder):
    before = examples.path("demo").read_bytes()
    for name in ("demo.yaml", "demo_2.yaml"):
        desk = Desk("demo")
        assert not (folder / name).exists() and not desk.session.has_unsaved_work
        desk.set("planner.seed", 3)
        assert desk.session.has_unsaved_work and desk.ask("save")["file"]["name"] == name
        assert load_mission(name).settings.seed == 3
    assert examples.path("demo").read_bytes() == before and len(list(folder.iterdir())) == 2


def test_a_map_begins_a_mission_and_stays_as_it_is(folder):
    maps = shutil.copytree(MAPS, folder.parent / "my maps")
    desk = Desk(maps / "clinic.yaml")
    assert desk.view["missing"] == ["robots", "task"] and not desk.view["problems"]
    desk.ask("save")
    text = (folder / "clinic_mission.yaml").read_text()
    assert text == "version: 1\nworkspace:\n  map: ../my maps/clinic.yaml\n"
    assert (maps / "clinic.yaml").read_bytes() == (MAPS / "clinic.yaml").read_bytes()


def test_a_new_file_has_a_floor_and_is_made_only_when_it_is_saved(folder):
    desk = Desk("new.yaml")
    assert desk.view["extent"] == [[0, 0], [12, 8]] and not list(folder.iterdir())
    (folder / "new.yaml").write_text("# somebody else's")
    with pytest.raises(ConflictError):
        desk.ask("save")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["nowhere/new.yaml"], "there is no such folder"),
        (["."], "it is a folder"),
        ([str(MAPS / "clinic.png")], "Name the YAML file that describes this image"),
        (["broken.yaml"], "cannot read the image"),
        (["demo", "--port", "70000"], "--port must be"),
    ],
)
def test_what_cannot_be_opened_is_refused(folder, capsys, words, said):
    pytest.importorskip("uvicorn", reason="the editor's extra is not installed")
    shutil.copy(MAPS / "clinic.yaml", folder / "broken.yaml")
    assert main(["edit", *words, "--no-browser"]) == 2 and said in capsys.readouterr().err


def test_a_save_without_a_change_writes_nothing_and_one_with_a_change_only_that(folder):
    data = ("\ufeff" + SITE.replace("a note", "a Nöte\t")).replace("\n", "\r\n").encode()
    (real := folder / "real.yaml").write_bytes(data)
    real.chmod(0o640)
    (folder / "link.yaml").symlink_to(real)
    desk, before = Desk("link.yaml"), real.stat()
    desk.set("robots.ann.start", [1.5, 2])
    desk.ask("undo")
    desk.ask("save")
    assert (real.stat().st_ino, real.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    desk.ask("undo", redo=True)
    desk.ask("save")
    assert real.read_bytes() == data.replace(b"[1, 2]", b"[1.5, 2]")
    assert real.stat().st_mode == before.st_mode and (folder / "link.yaml").is_symlink()


def test_a_save_that_fails_leaves_the_file_and_the_draft(folder, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    desk = Desk.on(folder)
    desk.set("task", "F ann.lab")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="no space left"):
        desk.ask("save")
    assert [x.read_text() for x in folder.iterdir()] == [SITE] and desk.view["task"] == "F ann.lab"


def test_another_s_change_is_overwritten_only_if_just_that_was_asked(folder):
    desk, file = Desk.on(folder), folder / "site.yaml"
    desk.set("task", "F ann.lab")
    file.write_text(f"{SITE}# one\n")
    seen = desk.view["file"]["news"]
    file.write_text(f"{SITE}# two\n")
    with pytest.raises(ConflictError) as conflict:
        desk.ask("save", over=seen)
    assert desk.ask("reload")["text"].endswith("# two\n")
    assert desk.ask("undo")["task"] == "F ann.lab"
    file.unlink()
    with pytest.raises(ConflictError, match="has been deleted") as conflict:
        desk.ask("save")
    assert desk.ask("save", over=conflict.value.found)["file"]["saved"]
    assert "F ann.lab" in file.read_text()


def test_only_maps_of_the_file_or_of_its_folder_are_read(folder):
    for name in ("named", "secret", "work/own"):
        shutil.copytree(MAPS, folder.parent / name)
    (folder / "trap").symlink_to(folder.parent / "secret")
    desk = Desk.on(folder, "workspace:\n  map: ../named/clinic.yaml\nrobots: {broken\n")
    for name, readable in [
        ("../named", 1),
        ("own", 1),
        ("../secret", 0),
        ("trap", 0),
        ("../no", 0),
    ]:
        for key in ("map", "keepout"):
            view = desk.change("text", text=f"workspace: {{{key}: {name}/clinic.yaml}}")
            assert (key in view["grids"]) == readable
            assert readable or "outside the mission's folder" in view["problems"][0]["words"]
    desk.set("workspace.map", "../secret/clinic.yaml")
    desk.ask("save")
    assert not desk.ask("reload")["grids"]
    with pytest.raises(InputError):
        desk.session.picture("map", "0")


def test_the_mission_is_no_map_by_which_to_read_any_image(folder):
    shutil.copytree(MAPS, folder.parent / "secret")
    text = (MAPS / "clinic.yaml").read_text().replace("clinic.png", "../secret/clinic.png")
    desk = Desk.on(folder, f"{text}workspace: {{map: site.yaml, keepout: ./site.yaml}}\n")
    assert not desk.view["grids"] and "cannot also be its map" in str(desk.view["problems"])


def test_an_image_that_changes_on_disk_is_read_again(folder):
    image = shutil.copytree(MAPS, folder / "maps") / "clinic.png"
    desk = Desk.on(folder, "workspace: {map: maps/clinic.yaml}")
    old = desk.view
    Image.new("L", (7, 5)).save(image)
    with pytest.raises(StaleError):
        desk.session.plan(Query({"of": old["id"]}))
    assert desk.view["grids"]["map"]["columns"] == 7
    image.unlink()
    assert "no such file" in desk.view["problems"][0]["words"]
    shutil.copy(MAPS / "clinic.png", image)
    assert desk.view["grids"] == old["grids"]


def test_a_link_that_leads_nowhere_is_called_so(folder):
    (folder / "link.yaml").symlink_to("gone.yaml")
    with pytest.raises(InputError, match=r"it is a link that leads nowhere$"):
        Desk("link.yaml")


def test_a_coarse_picture_of_a_map_keeps_its_thin_walls():
    session = Desk("demo").session
    free = session.reading.mission.workspace.grid.free
    fine, coarse = (np.array(Image.open(io.BytesIO(session.picture("map", k)))) for k in "02")
    rows, columns = np.nonzero(fine == 2)
    assert ((fine == 0) == free).all() and (coarse[rows // 4, columns // 4] == 2).all()
