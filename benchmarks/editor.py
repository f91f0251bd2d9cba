"""How smoothly the editor's page zooms on a large map, and how long an edit takes there.

python -m benchmarks.editor [CELLS ...]

It needs the extras `editor` and `test`, and Chromium. The map is square and turned, with speckle
as from a laser, which makes its pictures large.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Page, sync_playwright

FRAMES, EDITS = 600, 20
ROOM, SPECKLE = 200, 0.002  # cells between walls, and the share of stray occupied ones

# In and out by a factor of 36, about a point that wanders, so that every frame is drawn anew.
ZOOMING = """async (frames) => {
    const [map, gaps] = [document.getElementById("map"), []];
    let last = await new Promise(requestAnimationFrame);
    for (let k = 0; k < frames; k++) {
        const [clientX, clientY] = [500 + 200 * Math.cos(k / 25), 400 + 200 * Math.sin(k / 25)];
        const deltaY = k % 120 < 60 ? -40 : 40;
        map.dispatchEvent(new WheelEvent("wheel", {deltaY, clientX, clientY}));
        const now = await new Promise(requestAnimationFrame);
        gaps.push(now - last);
        last = now;
    }
    return gaps;
}"""
# From the key that makes a box until the page lists it.
EDITING = """async (name) => {
    const [map, began] = [document.getElementById("map"), performance.now()];
    map.focus();
    for (const key of ["b", "Enter"])
        map.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
    while (!document.body.innerText.includes(name)) await new Promise(requestAnimationFrame);
    return performance.now() - began;
}"""


def write_map(folder: Path, cells: int) -> Path:
    along = np.arange(cells) % ROOM
    wall, solid = along < 4, (along < 80) | (along > 120)
    occupied = np.outer(wall, solid) | np.outer(solid, wall)
    occupied |= np.random.default_rng(0).random((cells, cells)) < SPECKLE
    Image.fromarray(np.where(occupied, 0, 254).astype(np.uint8)).save(folder / "map.pgm")
    (file := folder / "map.yaml").write_text(
        "{image: map.pgm, resolution: 0.05, origin: [-30, 12, 0.5], negate: 0,"
        " occupied_thresh: 0.65, free_thresh: 0.196}"
    )
    return file


def study(page: Page, cells: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        file = write_map(Path(folder), cells)
        command = [sys.executable, "-m", "tlrrt_ros", "edit", str(file), "--no-browser"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as editor:
            try:
                assert editor.stdout is not None
                page.goto(editor.stdout.readline().strip(), wait_until="networkidle")
                frames = page.evaluate(ZOOMING, FRAMES)
                edits = [page.evaluate(EDITING, f"region{k + 1}") for k in range(EDITS)]
            finally:
                editor.terminate()
    columns = [
        "{:.0f} / {:.0f} / {:.0f}".format(*np.percentile(x, [50, 95, 100])) for x in (frames, edits)
    ]
    return f"| {cells:,} by {cells:,} | {' | '.join(columns)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cells", nargs="*", type=int, default=[400, 4000])
    sizes, path = parser.parse_args().cells, os.environ.get("TLRRT_BROWSER")
    print("| Cells | A frame, ms: median / 95% / most | An edit |")
    print("|---|---|---|")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path or shutil.which("chromium"))
        for cells in sizes:
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            print(study(page, cells), flush=True)
            page.close()


if __name__ == "__main__":
    main()
