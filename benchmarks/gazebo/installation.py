"""Finds the user's Gazebo, or installs conda-forge's."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tlrrt_ros.errors import InputError

RELAY = Path(__file__).with_name("relay.py")
HARMONIC = "8"  # the major version of gz-sim
# The bindings are of a later release than the simulator, so each has an environment of its own.
PACKAGES = {
    "sim": ("gz-sim8",),
    "bindings": ("python=3.11", "gz-transport-python=15", "gz-msgs-python=12"),
}
# What `micromamba run` does, but with no process left between us and the program.
_ACTIVATED = (
    'export CONDA_PREFIX="$0" PATH="$0/bin:$PATH"; '
    "unset LD_LIBRARY_PATH PYTHONPATH GZ_CONFIG_PATH; "
    'for each in "$0"/etc/conda/activate.d/*.sh; do . "$each"; done; exec "$@"'
)


class Installation(NamedTuple):
    """How to start `gz sim`, and a Python that has Gazebo's bindings."""

    sim: tuple[str, ...]
    python: tuple[str, ...]


def installation() -> Installation:
    """The folder that TLRRT_GAZEBO names comes first, then the user's own Gazebo."""
    if named := os.environ.get("TLRRT_GAZEBO"):
        return _from_conda(Path(named).expanduser().absolute())
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return _users_own() or _from_conda(cache / "tlrrt_gazebo")


def _users_own() -> Installation | None:
    versions = (_output(["gz", "sim", "--versions"]) or "").split()
    harmonic = [each for each in versions if each.startswith(f"{HARMONIC}.")]
    if not harmonic:
        return None
    for python in (sys.executable, "python3", "/usr/bin/python3"):
        if _output([python, str(RELAY), "check"]) is not None:
            return Installation(("gz", "sim", "--force-version", harmonic[0]), (python,))
    print(
        "Your Gazebo lacks its Python bindings (python3-gz-transport13 and python3-gz-msgs10), "
        "so conda-forge's is used.",
        file=sys.stderr,
    )
    return None


def _from_conda(folder: Path) -> Installation:
    for name, packages in PACKAGES.items():
        done = folder / name / "tlrrt-installed"  # an interrupted installation is made again
        if not done.exists():
            _install(folder / name, packages)
            done.touch()
    activated = "bash", "-c", _ACTIVATED
    return Installation(
        (*activated, str(folder / "sim"), "gz", "sim"),
        (*activated, str(folder / "bindings"), "python"),
    )


def _install(prefix: Path, packages: Sequence[str]) -> None:
    if not shutil.which("micromamba"):
        raise InputError(
            "found neither Gazebo Harmonic with its Python bindings, nor micromamba to install "
            "it with: see docs/gazebo.md"
        )
    print(f"Installing {', '.join(packages)} into {prefix}", file=sys.stderr)
    create = "micromamba", "create", "--yes", "--quiet", "--override-channels", "-c", "conda-forge"
    if subprocess.run([*create, "--prefix", str(prefix), *packages], stdout=sys.stderr).returncode:
        raise InputError(f"micromamba could not install {', '.join(packages)} into {prefix}")


def _output(command: Sequence[str]) -> str | None:
    """What a command prints, or None if it fails."""
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
