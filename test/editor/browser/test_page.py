"""The editor as its users meet it."""

import http.server
import math
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
from editing import APART, SITE
from PIL import Image

from tlrrt_ros import examples, limits, load_mission, palette
from tlrrt_ros.cli import main
from tlrrt_ros.world.shapes import Ball, Box


def expect(locator):
    from playwright.sync_api import expect

    return expect(locator)


def near(value):
    return pytest.approx(value, abs=0.04)


def saved(user, name="site.yaml"):
    user.press("Control+s")
    expect(user.page.locator("#status")).to_have_text("Saved")
    return load_mission(name, partial=True)


@pytest.mark.usefixtures("compiled")
def test_from_a_bare_map_to_a_played_patrol_and_a_file_that_plans(open_page):
    shutil.copytree(examples.path("demo").parent / "maps", "maps")
    user = open_page("maps/clinic.yaml")
    user.click("Draw a region")
    user.drag((0.7, 0.7), (2.2, 1.8))
    user.type("store\n")
    user.click("Disc")
    user.drag((4, 1), (4.5, 1))
    user.type("hall\n")
    user.click("Place a robot")
    user.drag((4, 3), (4, 4))
    user.type("ann\n")
    user.enter("Speed, m/s", "2")

    user.click("Write the task", "Patrol")
    for region in ("store", "hall"):
        user.choose("Add to places", region)
    user.click("Add to the task")
    expect(user.page.locator(".parts p")).to_have_text(
        ["Again and again, ann is in store.", "Again and again, ann is in hall."]
    )

    user.click("Try it")
    user.enter("Search for at most, s", "5")
    user.click("Plan")
    expect(user.page.get_by_text("Checked at every instant")).to_be_visible()
    user.click("Run")
    expect(user.page.get_by_text("no collision and no violation")).to_be_visible()
    time = user.page.get_by_role("slider", name="Time")
    expect(time).not_to_have_value("0")
    time.press("End")
    expect(user.page.locator(".parts li").first).to_contain_text("Met 2 times")
    assert user.colour((3.85, 3.1)) != f"{palette.ROBOTS[0]}ff"
    time.press("Home")
    expect(user.page.locator(".parts li").first).not_to_contain_text("Met")
    assert user.colour((3.82, 3.05)) == f"{palette.ROBOTS[0]}ff"

    mission = saved(user, "clinic_mission.yaml")
    assert (*mission.regions["store"].low, *mission.regions["store"].high) == near(
        (0.7, 0.7, 2.2, 1.8)
    )
    assert (*mission.robots[0].start, mission.robots[0].heading) == near((4, 3, math.pi / 2))
    assert main(["plan", "clinic_mission.yaml", "--first", "-q", "-o", "plan.json"]) == 0


def test_a_turned_map_is_drawn_where_the_planner_has_it_at_any_zoom(open_page):
    pixels = np.full((4000, 4000), 254, np.uint8)
    pixels[-1400:-1000, 3000:3400] = 0  # 30 to 34 m along the map's x, and 10 to 14 m along its y
    Image.fromarray(pixels).save("big.png", compress_level=1)
    Path("big.yaml").write_text(
        "{image: big.png, resolution: 0.01, origin: [100, -50, 0.5], negate: 0,"
        " occupied_thresh: 0.65, free_thresh: 0.196}"
    )

    def world(x, y):
        point = (x + y * 1j) * np.exp(0.5j) + (100 - 50j)
        return point.real, point.imag

    def shows(inside, outside):
        for _ in range(300):  # until the picture of this zoom has come
            found = user.colour(world(*inside)), user.colour(world(*outside))
            if found == (f"{palette.WALL}ff", "#ffffffff"):
                return True
        return False

    user = open_page("big.yaml")
    assert shows((32, 12), (32, 28))
    expect(user.page.locator("#scale")).to_have_text("10 m")
    [corner] = user.spots(world(30, 10))
    before = user.gauge(*corner)
    user.page.mouse.wheel(0, -2000)
    expect(user.page.locator("#scale")).to_have_text("0.5 m")
    assert user.gauge(*corner) == pytest.approx(before, abs=0.1)
    user.drag(world(29.7, 10), world(29.7, 10.3))
    assert shows((30.03, 10.03), (29.97, 10.03))


def test_shapes_and_robots_are_drawn_moved_reshaped_and_deleted_and_all_is_undone(open_page):
    user = open_page()
    user.drag((0.8, 0.7), (1.3, 0.7))  # the dock
    user.drag((1.9, 1.2), (2.2, 1.5))  # its corner
    user.tap((5, 0.8))
    user.drag((5.5, 0.8), (5.7, 0.8))
    user.drag((1, 2), (2, 2))
    user.click("Polygon", "Obstacle")
    user.tap((4, 2), (5, 2), (5, 3), (4, 2))
    user.drag((4.5, 2.5), (4, 3))  # the middle of a side becomes a corner
    user.tap((3, 1))
    user.press("Delete")
    mission = saved(user)
    dock, lab, [polygon] = (
        mission.regions["dock"],
        mission.regions["lab"],
        mission.workspace.obstacles,
    )
    assert (*dock.low, *dock.high, lab.radius) == near((0.7, 0.2, 2.2, 1.5, 0.7))
    assert mission.robots[0].start == near((2, 2)) and polygon.area.area == near(1)
    text = Path("site.yaml").read_text()
    assert text.startswith("# A site, with a note.\n") and text.count("<<: *quick") == 2

    user.tap((4.5, 2.5))
    user.page.wait_for_timeout(600)  # or it would count as the double click that ends a polygon
    user.tap((4, 3), count=2)
    assert len(saved(user).workspace.obstacles[0].outline) == 3
    user.press(*["Control+z"] * 8)
    expect(user.button("Undo")).to_be_disabled()
    saved(user)
    assert Path("site.yaml").read_text() == SITE
    user.press("Control+Shift+z")
    assert saved(user).regions["dock"].low == near((0.7, 0.2))


def test_a_mission_can_be_made_by_keyboard_alone(open_page):
    user = open_page("new.yaml")
    user.press("d", "Enter")
    user.type("goal\n")
    user.press("Shift+ArrowRight", "Shift+ArrowRight", "r", "Enter")
    user.type("ann\n")
    user.press("ArrowUp", "[", "[", "Tab")
    for _ in range(20):
        if user.page.evaluate("document.activeElement.role") == "tab":
            break
        user.press("Tab")
    user.press("ArrowRight", "ArrowRight", "Tab")
    user.type("F an")
    expect(user.page.get_by_role("option").first).to_contain_text("ann.")
    user.press("Enter")
    expect(user.page.get_by_role("option").first).to_contain_text("goal")
    user.press("Tab")
    mission = saved(user, "new.yaml")
    [robot], goal = mission.robots, mission.regions["goal"]
    assert isinstance(goal, Ball) and np.subtract(goal.center, robot.start) == near((2, -0.1))
    assert (robot.heading, mission.task.label) == (near(math.pi / 6), "F ann.goal")


def test_work_is_edited_and_a_rename_follows_into_the_task(open_page):
    user = open_page()
    user.tab("Work")
    user.click("Add action")
    user.type("scan\n")
    card = user.page.get_by_role("group", name="scan")
    card.get_by_role("combobox", name="In").select_option("lab")
    card.get_by_role("checkbox").check()
    user.click("Add job")
    user.type("round 1\n")
    user.choose("Add to the steps of round 1", "scan")
    user.choose("Add to what round 1 waits for", "order")
    user.click("Take bob out of carts", "Add signal")
    user.enter("Name of alarm", "fire")
    user.tab("Draw")
    user.click("ann")
    user.enter("Name of ann", "bob")
    expect(user.page.get_by_role("alert")).to_contain_text("'bob' is already a name")
    user.enter("Name of ann", "eve")
    user.enter("Radius, m", "wide")
    expect(user.page.get_by_role("alert")).to_contain_text("is not a number")
    user.enter("Radius, m", "0.2")
    mission = saved(user)
    assert mission.task.label == "GF eve.dock & GF eve.lab & G(fire -> F bob.lab)"
    assert [robot.radius for robot in mission.robots] == [0.2, 0.15]
    assert (mission.actions["scan"].at, mission.actions["scan"].confirm) == ("lab", True)
    assert (mission.jobs["round 1"].steps, mission.jobs["round 1"].after) == (
        ("load", "scan"),
        ("order",),
    )
    assert mission.groups == {"carts": ("eve",)} and "signal1" in mission.signals


def test_errors_are_underlined_and_an_impossible_task_shows_what_is_to_blame(open_page):
    user = open_page()
    user.tab("Task")
    user.field("Task").fill("  # 🤖\n  F bob.lab & F ann.lap")
    expect(user.page.locator("mark.fault")).to_have_text("lap")
    expect(user.page.get_by_text("Did you mean 'lab'?")).to_be_visible()
    calm = user.colour((5.54, 0.8))
    user.press("Backspace")
    user.type("b & G !ann.door")
    expect(user.page.locator("mark.blamed")).to_have_text(["F ann.lab", "G !ann.door"])
    expect(user.page.locator("li.blamed")).to_have_count(2)
    assert user.colour((5.52, 0.8)) != calm
    user.tab("Draw")
    user.click("See why", "Delete the part G !ann.door")
    expect(user.page.locator(".blamed")).to_have_count(0)
    expect(user.field("Task")).to_have_value("# 🤖\n  F bob.lab & F ann.lab")
    user.field("Task").fill("F ann.x & F ann.lab & F bob.x")
    expect(user.page.locator("mark.fault")).to_have_text(["x", "x"])
    user.click("Delete the part F ann.x", "Delete the part F bob.x")
    assert saved(user).task.label == "F ann.lab"


@pytest.mark.usefixtures("compiled")
def test_a_search_is_cancelled_and_a_run_takes_a_signal_and_a_stop(open_page):
    user = open_page(text=APART.replace("time_limit: 60", "time_limit: 1000, early_stop: false"))
    user.tab("Try")
    user.click("Plan")
    expect(user.page.get_by_text("Cancel keeps the best")).to_be_visible()
    user.click("Cancel")
    expect(user.page.get_by_text("Checked at every instant")).to_be_visible()
    user.enter("For, s", "14")
    user.click("Run")
    time, ended = user.page.get_by_role("slider", name="Time"), user.button("Run again")
    robots = user.page.get_by_role("list", name="Robots")

    def at(seconds, *clicks):
        expect(ended).to_be_enabled()
        time.fill(str(seconds))
        user.settle()
        user.click(*clicks)

    at(13)
    expect(user.page.get_by_role("row", name="order")).to_contain_text("bobdone")
    at(5, "Turn alarm on now")
    at(5.3)
    expect(user.page.get_by_text("Still owed: at some time, bob is in post.")).to_be_visible()
    at(6, "Stop ann now")
    at(8)
    expect(robots).to_contain_text("waits for ann")
    user.click("Own pace")
    at(8)
    expect(user.page.locator(".summary")).to_contain_text("own pace")
    user.page.reload()
    expect(user.page.get_by_text("ann stops")).to_be_visible()
    user.click("Take back: ann stops")
    at(8)
    expect(robots).not_to_contain_text("stopped")


def test_unsaved_work_survives_a_reload_and_a_changed_file_is_asked_about(open_page):
    user, file = open_page(), Path("site.yaml")
    user.tab("Task")
    user.field("Task").fill("F ann.lab")
    user.page.reload()
    expect(user.field("Task")).to_have_value("F ann.lab")
    assert file.read_text() == SITE

    file.write_text(theirs := SITE.replace("GF ann.dock & ", ""))
    user.click("Save", "Cancel")
    assert file.read_text() == theirs
    user.click("Save", "Load the file")
    expect(user.field("Task")).to_have_value("GF ann.lab & G(alarm -> F bob.lab)")
    user.click("Undo")
    file.write_text("# again")
    user.click("Save", "Overwrite it")
    assert load_mission(file).task.label == "F ann.lab"


def test_what_is_typed_over_another_tab_s_change_is_dropped(open_page):
    user = open_page()
    user.tab("File")
    type_twice = """async (area) => {
        const call = (name, body) => fetch(`api/${name}`, {
            method: "POST", headers: {"content-type": "application/json"}, body: JSON.stringify(body),
        }).then((answer) => answer.json());
        await call("change", {op: "set", path: ["task"], value: "F bob.lab", of: (await call("state", {})).id});
        const press = () => { area.value += "#"; area.dispatchEvent(new Event("input")); };
        const plain = window.fetch;
        window.fetch = (url, ...rest) => (url.endsWith("state") && press(), plain(url, ...rest));
        press();
    }"""  # noqa: E501 - the second key comes while the page fetches the other's text
    user.field("The file's text").evaluate(type_twice)
    expect(user.page.get_by_role("alert")).to_contain_text("changed elsewhere")
    assert saved(user).task.label == "F bob.lab"


def test_a_broken_file_shows_its_error_and_is_mended_in_the_page(open_page):
    user = open_page(text=SITE.replace("radius: 0.5}", "radius: 0.5"))
    expect(user.page.locator("footer")).to_contain_text("on line 8 is not closed")
    expect(user.page.get_by_role("tab", name="Draw")).to_be_disabled()
    user.page.locator("footer button").click()
    expect(user.field("The file's text")).to_be_focused()
    user.field("The file's text").fill(SITE)
    user.tab("Draw")
    expect(user.button("lab")).to_be_visible()
    assert isinstance(saved(user).regions["dock"], Box)


def test_a_mission_in_three_dimensions_gets_a_message(open_page):
    user = open_page("drones")
    expect(user.page.get_by_text("This mission is in 3-D")).to_be_visible()
    expect(user.button("Box")).to_have_count(0)


def test_names_and_messages_are_text_and_never_markup(open_page):
    markup = "<img src=x onerror=window.hit=1><b id=bold>"
    text = SITE.replace("order:", f"'{markup}':").replace("  lab:", f"  '{markup}': {{}}\n  lab:")
    user = open_page(text=f"{text}# {markup}\n")
    expect(user.page.locator(".entry.open")).to_contain_text(f"could not use the name '{markup}'")
    for tab in ("Work", "Task", "File"):
        user.tab(tab)
        assert user.page.locator("#bold, #side img").count() == 0
    assert user.page.evaluate("window.hit") is None
    refused = "try { document.body.innerHTML = '<b>'; false } catch { true }"
    assert user.page.evaluate(refused)


@pytest.fixture
def other_site():
    """An empty page of another origin."""

    class Empty(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Empty) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_the_guards_hold_against_a_real_browser(open_page, other_site):
    user = open_page()
    user.click("Add region")
    address, other = user.address, user.page.context.new_page()
    post = """([url, size]) => fetch(url, {
        method: "POST",
        headers: {"content-type": "application/json"},
        body: " ".repeat(size) + "{}",
    }).then((answer) => answer.status, () => "failed")"""

    assert other.goto(address.rsplit("/", 2)[0]).status == 403
    assert other.goto(address.replace("127.0.0.1", "rebound.localhost")).status == 403
    assert other.goto(f"{address}..%2f..%2fsite.yaml").status == 404
    other.goto(address)
    assert other.evaluate(post, ["api/state", 0]) == 200
    assert other.evaluate(post, ["api/state", limits.MAX_REQUEST_BYTES]) in (413, "failed")
    user.tab("Draw")
    user.enter(
        "Nav2 map, as the path of its YAML file",
        str(examples.path("demo").parent / "maps/clinic.yaml"),
    )
    expect(user.page.get_by_text("outside the mission's folder").first).to_be_visible()

    other.goto(other_site)  # which has learnt the token
    assert other.evaluate(post, [f"{address}api/undo", 0]) == "failed"
    blind = "(url) => fetch(url, {method: 'POST', mode: 'no-cors', body: '{}'}).catch(() => {})"
    other.evaluate(blind, f"{address}api/undo")
    opens = """(url) => new Promise((answer) => {
        const socket = new WebSocket(url);
        socket.onopen = socket.onerror = (event) => answer(event.type === "open");
    })"""
    assert not other.evaluate(opens, address.replace("http", "ws", 1))
    user.page.reload()
    expect(user.button("Redo")).to_be_disabled()
    assert Path("site.yaml").read_text() == SITE and len(list(Path().iterdir())) == 1
