"""What the markers show, as RViz would read them."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from masks import area_of, random_mask
from screens import VIEW, Screen

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rclpy.serialization import deserialize_message
from visualization_msgs.msg import Marker, MarkerArray

from benchmarks.markers import hall
from tlrrt_ros import examples, load_mission, palette, parse_mission
from tlrrt_ros.execution.activities import Activity
from tlrrt_ros.execution.planning.status import PlannerState
from tlrrt_ros.execution.protocol import ExecutorState, FleetReport, Report, RobotState
from tlrrt_ros.mission.overview import forbidden_in
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.mission.work import Performance
from tlrrt_ros.nodes.rviz import caption, lettering
from tlrrt_ros.nodes.rviz.canvas import Canvas
from tlrrt_ros.nodes.rviz.floor import draw_floor
from tlrrt_ros.nodes.rviz.framing import Framing
from tlrrt_ros.nodes.rviz.live import Live, Snapshot
from tlrrt_ros.nodes.rviz.pins import Pin
from tlrrt_ros.nodes.rviz.routes import PlanRoutes, draw_plan, draw_tree
from tlrrt_ros.nodes.rviz.team import Figure
from tlrrt_ros.nodes.support.conversions import yaw_from_msg
from tlrrt_ros.world.shapes import Polygon

ROOM = """
workspace: {bounds: [[0, 0], [10, 6]]}
regions: {shelf: {box: [[7, 0.5], [9, 2]]}, spill: {center: [5, 4], radius: 1}}
robots: {a: {start: [1, 1], radius: 0.2}, b: {start: [1, 5], radius: 0.2}}
actions: {load: {at: shelf, duration: 3}}
task: GF a.shelf & G !any.spill
"""
LONG = caption.Remark("planner: failed: " + "for this reason, " * 30, palette.TROUBLE)


def read(canvas):
    return deserialize_message(canvas.packed(), MarkerArray).markers


def plan_of(mission, prefix, cycle, *performances):
    """The first robot drives through these points, and the others stand."""
    paths = [np.tile(mission.starts, (len(points), 1, 1)) for points in (prefix, cycle)]
    paths[0][:, 0], paths[1][:, 0] = prefix, cycle
    return Plan(mission.names, *paths, cost_of(*paths, 0.2), {}, mission, "id", performances)


def there_and_back(mission):
    prefix = np.array([mission.starts, mission.starts + 0.3])
    cycle = np.array([prefix[1], prefix[1] + 0.6, prefix[1]])
    return Plan(mission.names, prefix, cycle, cost_of(prefix, cycle, 0.2))


def figures(mission, **changes):
    colours = palette.robot_colours(len(mission.robots))
    return [
        Figure(x.name, colour, x.start, x.radius, x.heading, True)._replace(
            **changes.get(x.name, {})
        )
        for x, colour in zip(mission.robots, colours)
    ]


def picture(mission, plan=None, moment=None):
    """The markers of the scene, and the live ones."""
    framing, routes = Framing(mission), plan and PlanRoutes(plan)
    scene, live = Canvas(framing, "floor"), Canvas(framing, "floor", live=True)
    labels = draw_floor(scene, mission, forbidden_in(mission))
    if routes:
        draw_plan(scene, routes)
    Live().draw(live, mission, routes, moment or Snapshot(figures(mission), progress=0.0), labels)
    return read(scene), read(live)


def group(markers, name, kind=None):
    return [x for x in markers if x.ns == name and kind in (None, x.type)]


def hue(marker):
    colour = marker.color
    return "#" + bytes(round(255 * x) for x in (colour.r, colour.g, colour.b)).hex()


def points(marker, per=1):
    return np.reshape([(p.x, p.y) for p in marker.points], (-1, per, 2))


def lines(markers):
    return shapely.multilinestrings(np.concatenate([points(each, 2) for each in markers]))


def area(marker):
    return shapely.union_all(shapely.polygons(points(marker, 3)))


def place(marker):
    return marker.pose.position.x, marker.pose.position.y, marker.pose.position.z


@pytest.mark.parametrize("name", examples.names())
def test_every_array_replaces_the_last_and_only_the_live_one_expires(name):
    mission = load_mission(examples.path(name))
    for markers, lifetime in zip(picture(mission, there_and_back(mission)), (0, 2)):
        assert markers[0].action == Marker.DELETEALL and not markers[0].ns
        assert len({(each.ns, each.id) for each in markers}) == len(markers) > 1
        for each in markers[1:]:
            assert each.header.frame_id == "floor" and each.lifetime.sec == lifetime
            assert each.type != Marker.LINE_STRIP and each.color.a > 0 and each.scale.x > 0
            if each.type in (Marker.CUBE, Marker.CYLINDER, Marker.SPHERE, Marker.TRIANGLE_LIST):
                assert each.scale.y > 0 and each.scale.z > 0
            assert each.points or each.type not in (Marker.TRIANGLE_LIST, Marker.LINE_LIST)


def assert_legible(mission):
    moment = Snapshot(figures(mission), [LONG, LONG, caption.Remark("jobs"), LONG])
    markers, screen, boxes = sum(picture(mission, None, moment), []), Screen(mission), {}
    for each in (each for each in markers if each.type == Marker.TEXT_VIEW_FACING):
        spot, scale = screen.show(place(each))
        assert (height := each.scale.z * scale) >= 13
        half = 0.49 * np.array([lettering.width(each.text, height), height])
        assert (abs(spot) + half < VIEW / 2).all(), each.text
        boxes[each.ns, each.text, each.id] = shapely.box(*spot - half, *spot + half)
    for (one, box), (other, second) in itertools.combinations(boxes.items(), 2):
        assert not box.intersects(second), (one, other)
    bodies = [screen.show(place(each)) + (each.scale.x / 2,) for each in group(markers, "robots")]
    discs = shapely.union_all([shapely.Point(at).buffer(r * scale) for at, scale, r in bodies])
    extent = mission.workspace.extent
    top = max(screen.show(x)[0][1] for x in itertools.product(*zip(extent.low, extent.high)))
    for (name, words, _), box in boxes.items():
        assert name != "robot names" or not box.intersects(discs), words
        assert name != "state" or box.bounds[1] > top
    assert sorted(x.text for x in group(markers, "robot names") if x.text) == sorted(mission.names)
    assert len(group(markers, "region names")) >= 0.9 * len(mission.regions)


@pytest.mark.parametrize("name", examples.names())
def test_text_is_readable_in_the_first_view_and_clear_of_other_text(name):
    assert_legible(load_mission(examples.path(name)))


@pytest.mark.parametrize(
    "name", ["missions/real/stata_rendezvous", "missions/paper/team_24", "cases/warehouse_30"]
)
def test_so_it_is_on_large_and_small_floors(shared, name):
    assert_legible(load_mission(shared / f"{name}.yaml"))


def test_robots_in_a_knot_are_all_named():
    robots = {f"cart{k}": {"start": [50 + k % 3, 30 + k // 3], "radius": 0.3} for k in range(9)}
    given = {"workspace": {"bounds": [[0, 0], [100, 60]]}, "robots": robots}
    assert_legible(parse_mission(given, partial=True))


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        ("Küche", "Kuche"),
        ("仓库", "??"),
        ("a\0\n\tb\ud800", "a? b?"),
        ("x" * 90 + "_7", "x" * 11 + ".." + "x" * 9 + "_7"),
    ],
)
def test_labels_have_only_letters_that_rviz_has(words, shown):
    assert lettering.brief(words) == shown


def test_a_mission_without_a_map_has_a_floor_to_click_on():
    [floor] = group(picture(parse_mission(ROOM))[0], "floor")
    assert area(floor).equals(shapely.box(0, 0, 10, 6)) and floor.color.a == 1
    assert not group(picture(load_mission(examples.path("demo")))[0], "floor")


def test_a_forbidden_region_is_red_and_hatched_and_a_goal_is_not():
    scene = picture(mission := parse_mission(ROOM))[0]
    (goal, _), (banned, _, hatch) = group(scene, "regions"), group(scene, "forbidden")
    assert (hue(goal), hue(banned)) == (palette.GOAL, palette.FORBIDDEN) and goal.color.a < 0.5
    assert area(goal).equals(shapely.box(7, 0.5, 9, 2))
    assert area(banned).area == pytest.approx(math.pi, rel=0.01)
    assert len(hatch.points) > 10 and area(banned).buffer(1e-6).contains(lines([hatch]))
    assert {x.text for x in group(scene, "region names")} == set(mission.regions)
    assert [x.text for x in group(scene, "action names")] == ["load"]


def test_a_there_and_back_route_has_its_full_width_to_the_end():
    mission = parse_mission(ROOM)
    plan = plan_of(mission, [(1, 1)], [(1, 1), (4, 1), (7.1, 1), (7.1, 1), (1, 1)])
    [route] = group(picture(mission, plan)[0], "route/a")
    assert route.type == Marker.LINE_LIST
    assert points(route, 2) == pytest.approx(np.array([[(1, 1), (7.1, 1)], [(7.1, 1), (1, 1)]]))


def test_a_prefix_is_dashed_unless_it_is_all_that_there_is_and_an_action_is_marked():
    mission = parse_mission(ROOM)
    endless = plan_of(mission, [(1, 1), (7, 1)], [(7, 1), (7, 2), (7, 1)])
    drawn = lines(group(picture(mission, endless)[0], "route/a"))
    assert drawn.length == pytest.approx(6 / 2 + 2, abs=0.1)
    finite = plan_of(mission, [(1, 1), (7, 1), (7, 1)], [(7, 1)], Performance("a", "load", 1, 2))
    scene, live = picture(mission, finite)
    route, end, action = group(scene, "route/a")
    assert lines([route]).length == 6 and points(end).tolist() == [[[7, 1]]]
    assert area(action).contains(shapely.Point(7, 1))
    [bold] = group(live, "route/a", Marker.LINE_LIST)
    assert lines([bold]).length == pytest.approx(6) and hue(bold) == palette.ROBOTS[0]


@pytest.mark.parametrize(
    ("progress", "at", "ahead"),
    [
        (0.5, 2.1, (2.1, 8)),  # on through the end of the prefix; the report is a moment old
        (1.2, 4, (4, 8)),
        (2.4, 6, (6, 3)),  # on the way back, what lies behind it is not bold
        (2.99, 3.05, (3.05, 8)),  # the next lap
    ],
)
def test_only_the_way_ahead_is_bold_and_it_has_a_direction(progress, at, ahead):
    mission = parse_mission(ROOM)
    plan = plan_of(mission, [(1, 1), (3, 1)], [(3, 1), (8, 1), (3, 1)])
    moment = Snapshot(figures(mission, a={"position": (at, 1)}), progress=progress)
    scene, live = picture(mission, plan, moment)
    ([pale], (bold, arrows)) = group(scene, "route/a"), group(live, "route/a")
    assert points(bold)[[0, -1], 0, 0] == pytest.approx(ahead, abs=0.06)
    assert bold.scale.x >= 2 * pale.scale.x and hue(bold) == palette.ROBOTS[0] != hue(pale)
    tips, sides = points(arrows, 3)[:, 0, 0], points(arrows, 3)[:, 1, 0]
    assert (np.sign(tips - sides) == np.sign(ahead[1] - ahead[0])).all()
    assert not group(live, "route/b")
    assert not group(picture(mission, plan, moment._replace(progress=None))[1], "route/a")


def test_at_own_pace_the_legs_are_bold_up_to_a_turn_back_and_pale_after_it():
    mission = parse_mission(ROOM)
    legs = [np.array([(1, 1), (8, 1), (2, 1.5)]), np.array([(1, 5)])]
    bold, pale, _ = group(
        picture(mission, None, Snapshot(figures(mission), legs=legs))[1], "route/a"
    )
    assert points(bold, 2).tolist() == [[[1, 1], [8, 1]]] and pale.scale.x < bold.scale.x
    assert points(pale, 2) == pytest.approx(np.array([[(8, 1), (2, 1.5)]]))


@pytest.mark.parametrize("team", [3, 30, 200])
def test_each_robot_has_a_colour_a_heading_and_a_namespace_for_its_route(team):
    mission = parse_mission(hall(team))
    turned = {name: {"heading": 0.03 * k} for k, name in enumerate(mission.names)}
    moment = Snapshot(figures(mission, **turned), progress=0.0)
    scene, live = picture(mission, there_and_back(mission), moment)
    for markers in (scene, live):
        assert {x.ns for x in markers if "/" in x.ns} == {f"route/{x}" for x in mission.names}
    bodies, [darts] = group(live, "robots"), group(live, "headings")
    assert [hue(each) for each in bodies] == list(palette.robot_colours(team))
    assert len(set(map(hue, bodies))) == team
    ways = points(darts, 3)[:, 0] - mission.starts
    assert np.exp(0.03j * np.arange(team)) == pytest.approx(ways @ (1, 1j) / np.hypot(*ways.T))
    assert yaw_from_msg(bodies[2].pose.orientation) == pytest.approx(0.06)
    assert len(live) <= 5 * min(team, 60) + 2 * team and sum(len(x.points) for x in live) < 3000


def test_in_a_crowd_only_robots_in_trouble_are_named():
    mission = parse_mission(hall(200))
    stuck = figures(mission, r150={"activity": Activity(RobotState.STUCK, None, 0)})
    live = picture(mission, None, Snapshot(stuck))[1]
    assert [x.text for x in live if x.text] == ["r150", "stuck"]
    assert {hue(each) for each in group(live, "robot states")} == {palette.TROUBLE}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"activity": Activity(RobotState.DRIVING, None, 0)}, []),
        ({"activity": Activity(ExecutorState.PAUSED, None, 0)}, []),
        ({"activity": Activity(RobotState.DRIVING, None, 0, "order7")}, ["order7"]),
        (
            {"activity": Activity(RobotState.PERFORMING, None, 0, "order7", "load")},
            ["order7: load"],
        ),
        ({"activity": Activity(RobotState.WAITING, "b", 0, "order7")}, ["waits for b"]),
        ({"activity": Activity(RobotState.HINDERED, None, 0, "order7")}, ["hindered"]),
        ({"signals": ("low",)}, ["low"]),
    ],
)
def test_under_a_robot_s_name_stands_only_what_is_news(change, words):
    mission = parse_mission(ROOM)
    live = picture(mission, None, Snapshot(figures(mission, a=change)))[1]
    assert [each.text for each in group(live, "robot states") if each.text] == words


def test_a_dotted_arrow_leads_to_the_robot_that_is_waited_for_unless_everybody_waits():
    mission = parse_mission(hall(9))
    waits = {"activity": Activity(RobotState.WAITING, "r0", 0)}
    shaft, head = group(picture(mission, None, Snapshot(figures(mission, r1=waits)))[1], "waits")
    assert points(shaft)[0, 0] == pytest.approx(mission.starts[1]) and len(shaft.points) > 10
    assert 0.2 < math.dist(points(head)[0, 0], mission.starts[0]) < 0.3
    everybody = figures(mission, **dict.fromkeys(mission.names[1:], waits))
    assert not group(picture(mission, None, Snapshot(everybody))[1], "waits")


def test_trouble_has_its_colour_and_the_first_line_of_its_reason():
    mission = parse_mission(ROOM)
    remarks = [
        caption.of_planner(PlannerState.FAILED, "task:1:5: unknown region 'x'\n    F a.x\n  ^"),
        caption.of_executor(Report("", ExecutorState.HOLDING, "waiting for b", laps=2), True),
        caption.of_work(None, {"open": False, "alarm": True}),
        caption.of_executor(None, ever_heard=True),
    ]
    shown = group(picture(mission, None, Snapshot(figures(mission), remarks))[1], "state")
    assert [(each.text, hue(each)) for each in shown] == [
        ("planner: failed: task:1:5: unknown region 'x'", palette.TROUBLE),
        ("executor: holding, laps: 2: waiting for b", palette.WARNING),
        ("signals: alarm on, open off", palette.INK),
        ("executor: silent", palette.TROUBLE),
    ]


def test_a_goal_s_pin_points_along_its_heading():
    mission = parse_mission(ROOM)
    moment = Snapshot(
        figures(mission), pins=[Pin("goal_1", palette.ROBOTS[1], (3, 3), math.pi / 2)]
    )
    ring, _, head, name = group(picture(mission, None, moment)[1], "goals")
    assert lines([ring]).centroid.coords[0] == pytest.approx((3, 3)) and name.text == "goal_1"
    assert points(head)[0, 0] == pytest.approx((3, 3.3), abs=0.01)


@pytest.mark.parametrize("spot", [(0.1, 0.1), (9.9, 5.9)])
def test_a_refusal_has_its_reason_next_to_its_cross_and_in_view(spot):
    mission, reason = parse_mission(ROOM), "refused: " + "no robot can get there, " * 3
    moment = Snapshot(
        figures(mission), pins=[Pin(f"{reason}\nhint", palette.TROUBLE, spot, refused=True)]
    )
    marks, screen = group(picture(mission, None, moment)[1], "goals"), Screen(mission)
    assert " ".join(x.text for x in marks if x.text) == reason.strip()
    [card] = group(marks, "goals", Marker.TRIANGLE_LIST)
    assert 0 < area(card).distance(shapely.Point(spot)) < 0.25
    assert all((abs(screen.show(x)[0]) <= VIEW / 2).all() for x in points(card)[:, 0])


def test_a_fleet_that_runs_with_a_robot_in_trouble_is_amber():
    fleet = FleetReport(states=(RobotState.DRIVING, RobotState.STUCK))
    well = Report("", ExecutorState.RUNNING)
    cases = (well, False), (well, True), (replace(well, fleet=fleet), False)
    tones = [caption.of_executor(report, True, stuck).colour for report, stuck in cases]
    assert tones == [palette.INK, palette.WARNING, palette.WARNING]


def test_the_tree_is_thin_and_grey_with_its_nodes_and_so_no_route():
    mission = parse_mission(ROOM)
    plan, canvas = there_and_back(mission), Canvas(Framing(mission), "map")
    draw_tree(canvas, plan.prefix[None])
    edges, nodes = group(read(canvas), "tree")
    assert (len(edges.points), len(nodes.points)) == (4, 4)
    assert np.ptp(palette.rgb(hue(edges))) < 0.1
    assert edges.scale.x < group(picture(mission, plan)[0], "route/a")[0].scale.x


def test_three_dimensions_show_as_solids():
    mission = load_mission(examples.path("drones"))
    scene, live = picture(mission, there_and_back(mission))
    roof, [antenna] = (
        group(scene, "regions", Marker.CUBE)[1],
        group(scene, "regions", Marker.SPHERE),
    )
    assert (place(roof)[2], place(antenna)[2], antenna.scale.z) == pytest.approx((4.75, 5.2, 1.6))
    assert hue(group(scene, "forbidden", Marker.SPHERE)[0]) == palette.FORBIDDEN
    assert len(group(scene, "bounds")[0].points) == 24
    assert group(scene, "route/kite")[0].points[-1].z == pytest.approx(0.6)
    assert place(group(live, "robots", Marker.SPHERE)[0]) == mission.robots[0].start


def test_a_mission_that_waits_for_its_map_is_drawn_too():
    mission = parse_mission("robots: {a: {start: [1, 1], radius: 0}}", partial=True)
    assert group(picture(mission)[1], "robots")[0].scale.x > 0


def test_shapes_without_an_area_are_drawn_too():
    regions = "{dot: {center: [2, 2], radius: 0}, wire: {box: [[3, 1], [3, 4]]}, "
    mission = parse_mission(ROOM.replace("regions: {", f"regions: {regions}") + "  & G !a.wire")
    scene = picture(mission)[0]
    assert lines(group(scene, "forbidden", Marker.LINE_LIST)).distance(shapely.Point(3, 2)) < 0.02
    assert lines(group(scene, "regions", Marker.LINE_LIST)).distance(shapely.Point(2, 2)) < 0.03


corner = st.tuples(st.integers(0, 9), st.integers(0, 9))


@given(st.lists(st.tuples(corner, corner, corner), min_size=1, max_size=4))
def test_triangles_cover_concave_and_holed_polygons_exactly(cuts):
    whole = shapely.box(1, 1, 8, 8)
    for cut in cuts:
        whole = whole.difference(shapely.MultiPoint(cut).convex_hull)
    assume(whole.geom_type == "Polygon" and whole.area > 1)
    polygon = Polygon(whole.exterior.coords[:-1], [ring.coords[:-1] for ring in whole.interiors])
    mission = parse_mission(ROOM)
    canvas = Canvas(Framing(mission), "map")
    draw_floor(canvas, replace(mission, regions={"shelf": polygon}), ())
    pieces = shapely.polygons(points(group(read(canvas), "regions")[0], 3))
    assert shapely.area(pieces).sum() == pytest.approx(whole.area, rel=0.01)
    assert shapely.area(shapely.difference(pieces, whole)).sum() < 0.01 * whole.area


def test_the_keepout_mask_is_drawn_where_it_lies():
    mission, mask = load_mission(examples.path("demo")), random_mask(np.random.default_rng(0), 0.5)
    masked = replace(mission, workspace=replace(mission.workspace, keepout=mask))
    [marker] = group(picture(masked)[0], "keepout")
    drawn = shapely.polygons(points(marker, 3))
    assert shapely.area(drawn).sum() == pytest.approx(area_of(mask).area)
    assert area_of(mask).buffer(1e-6).contains(drawn).all()
    assert not group(picture(mission)[0], "keepout")
