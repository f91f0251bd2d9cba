"""The names that today's code offers outside Python, found as a user would meet them."""

import contextlib
import io
import pkgutil
import re
import runpy
import sys
from pathlib import Path
from unittest import mock

import pytest

ROOT = Path(__file__).resolve().parents[2]
_LAUNCH_MODULES = (
    *("ament_index_python", "ament_index_python.packages", "launch_ros", "launch_ros.actions"),
    *("launch", "launch.actions", "launch.events", "launch.events.process"),
)


def executables():
    """What setup.py installs, each with the function that it calls."""
    with mock.patch("setuptools.setup") as setup:
        runpy.run_path(str(ROOT / "setup.py"))
    scripts = (line.split("=") for line in setup.call_args[1]["entry_points"]["console_scripts"])
    return {name.strip(): pkgutil.resolve_name(target.strip()) for name, target in scripts}


def commands():
    """Each command's flags, from its `--help`: a switch, a value, or the choices."""
    main = executables()["tlrrt"]

    def page(*words):
        with contextlib.redirect_stdout(io.StringIO()) as out, pytest.raises(SystemExit) as ended:
            main([*words, "--help"])
        assert ended.value.code == 0
        return out.getvalue()

    def flags(text):
        found = {}
        for line in re.findall(r"^  (-\S+(?: \S+)*)", text, re.MULTILINE):
            value = line.split()[-1]
            takes = "switch" if value.startswith("-") else "value"
            if value.startswith("{"):
                takes = dict.fromkeys(value.strip("{}").split(","), "choice")
            found |= dict.fromkeys(re.findall(r"(?<!\S)-[\w-]+", line), takes)
        return found

    names = re.search(r"\{(.*?)\}", page())[1].split(",")
    return {"tlrrt": flags(page())} | {f"tlrrt {name}": flags(page(name)) for name in names}


def launch_arguments():
    """Each launch file's arguments and defaults. `launch` has no wheel, so a mock takes them."""
    found = {}
    for file in sorted(ROOT.glob("launch/*.launch.py")):
        launch = mock.MagicMock()
        with pytest.MonkeyPatch.context() as patch:
            for name in _LAUNCH_MODULES:
                patch.setitem(sys.modules, name, launch)
            launch.DeclareLaunchArgument = lambda name, default_value, **_: (name, default_value)
            runpy.run_path(str(file))["generate_launch_description"]()
        [actions] = launch.LaunchDescription.call_args[0]
        found[file.name] = dict(each for each in actions if isinstance(each, tuple))
    return found


def interfaces():
    """For each section of each definition, its fields and constants, with type and value."""

    def fields(section):
        lines = re.findall(r"^(\w\S*) +(\w+)[ =]*([^#\n]*)", section, re.MULTILINE)
        return {name: f"{kind} {value}".strip() for kind, name, value in lines}

    return {
        f"{kind}/{file.stem}": list(map(fields, file.read_text().split("\n---\n")))
        for kind in ("msg", "srv", "action")
        for file in sorted(ROOT.glob(f"interfaces/{kind}/*.{kind}"))
    }


SURVEYS = {
    "executables": lambda: {name: callable(main) for name, main in executables().items()},
    "commands": commands,
    "launch_arguments": launch_arguments,
    "interfaces": interfaces,
}
