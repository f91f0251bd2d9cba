from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from masks import area_of, random_mask

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rclpy.serialization import serialize_message
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from tlrrt_ros import examples
from tlrrt_ros.execution.protocol import RobotState
from tlrrt_ros.mission.plan import Plan, cost_of
from tlrrt_ros.mission.read import load_mission, parse_mission
from tlrrt_ros.mission.work import Performance
from tlrrt_ros.nodes.planner import markers
from tlrrt_ros.nodes.support import conversions
from tlrrt_ros.nodes.support.activities import Activity
from tlrrt_ros.world.shapes import Polygon


def there_and_back(mission):
    prefix = np.array([mission.starts, mission.starts + 0.1])
    cycle = np.array([prefix[1], prefix[1] + 0.2, prefix[1]])
    return Plan(mission.names, prefix, cycle, cost_of(prefix, cycle, 0.2))


def group(array, name):
    return [marker for marker in array.markers if marker.ns == name]


def rgb(marker):
    return marker.color.r, marker.color.g, marker.color.b


@pytest.mark.parametrize("name", examples.names())
def test_every_array_replaces_the_last_and_suits_rviz(name):
    mission = load_mission(examples.path(name))
    plan = there_and_back(mission)
    for array in [
        markers.scene(mission, plan, "floor"),
        markers.team(mission, {}, "idle", "floor"),
        markers.tree(mission, plan.prefix[None], "floor"),
        markers.with_routes(
            markers.scene(mission, None, "floor"), mission, plan.cycle.swapaxes(0, 1), "floor"
        ),
    ]:
        assert serialize_message(array)
        assert array.markers[0].action == Marker.DELETEALL and not array.markers[0].ns
        assert len({(each.ns, each.id) for each in array.markers}) == len(array.markers) > 1
        for each in array.markers[1:]:
            assert each.header.frame_id == "floor" and each.color.a > 0 and each.scale.x > 0
            if each.type in (Marker.CUBE, Marker.CYLINDER, Marker.SPHERE):
                assert each.scale.y > 0 and each.scale.z > 0


def test_regions_are_named_and_translucent_and_robots_keep_their_colours():
    mission = load_mission(examples.path("demo"))
    scene = markers.scene(mission, there_and_back(mission), "map")
    team = markers.team(mission, {"nurse": (2.0, 3.0, 0.0)}, "running", "map")
    assert [each.text for each in group(scene, "region names")] == list(mission.regions)
    assert all(each.color.a < 0.5 for each in group(scene, "regions"))
    assert tuple(each.text for each in group(team, "robot names")) == mission.names
    rows = zip(group(team, "robots"), group(scene, "prefix"), group(scene, "cycle"), strict=True)
    for body, prefix, cycle in rows:
        assert rgb(body) == rgb(prefix) == rgb(cycle)
        assert cycle.scale.x > 2 * prefix.scale.x and cycle.color.a > prefix.color.a
    assert len({rgb(body) for body in group(team, "robots")}) == 3
    nurse = group(team, "robots")[1]
    assert (nurse.pose.position.x, nurse.pose.position.y, nurse.scale.x) == pytest.approx(
        (2, 3, 0.44)
    )
    assert group(team, "state")[0].text == "running"


def test_a_plan_that_stands_to_act_shows_in_markers_and_paths():
    mission = parse_mission(
        """
        workspace: {bounds: [[0, 0], [4, 4]]}
        regions: {shelf: {box: [[1.5, 0.5], [2.5, 1.5]]}}
        robots: {a: {start: [1, 1], radius: 0.1}, b: {start: [3, 3], radius: 0.1}}
        actions: {load: {at: shelf, duration: 3, heading: 1}, scan: {at: shelf, confirm: true}}
        task: F a.load & GF a.scan
        """
    )
    prefix = np.array([[[x, 1], [3, 3]] for x in (1, 2, 2)], float)
    acts = Performance("a", "load", 1, 2), Performance("a", "scan", 2, 3)
    cycle = prefix[1:]
    plan = Plan(mission.names, prefix, cycle, cost_of(prefix, cycle, 0.2), {}, mission, "id", acts)
    scene = markers.scene(mission, plan, "map")
    drawn = {
        name: [[(p.x, p.y) for p in each.points] for each in group(scene, name)]
        for name in ("prefix", "cycle", "actions")
    }
    assert drawn == {"prefix": [[(1, 1), (2, 1)]], "cycle": [], "actions": [[(2, 1)]]}
    assert [each.text for each in group(scene, "action names")] == ["load, scan"]
    doing = {"a": Activity(RobotState.PERFORMING, None, 0, "x" * 99, "load")}
    team = markers.team(mission, {}, "", "map", doing)
    assert group(team, "robot states")[0].text == "performing load"
    assert group(team, "robot jobs")[0].text == "x" * 37 + "..."
    assert serialize_message(scene) and serialize_message(team)

    poses = conversions.paths_to_msgs(plan, Header())[0].poses
    assert [conversions.time_from_msg(each.header.stamp) for each in poses] == [0, 2, 5, 6]
    headings = [conversions.yaw_from_msg(each.pose.orientation) for each in poses]
    assert headings == pytest.approx([0, 1, 1, 1])


def test_three_dimensions_show_as_solids():
    mission = parse_mission(
        """
        workspace: {bounds: [[0, 0, 0], [14, 10, 7]]}
        regions:
          roof: {box: [[5, 3, 4], [7, 5, 5.5]]}
          antenna: {center: [11, 7, 3.8], radius: 0.8}
        robots: {kite: {start: [1, 3, 0.3], radius: 0.25}}
        task: F kite.roof
        """
    )
    scene = markers.scene(mission, there_and_back(mission), "map")
    roof, antenna = group(scene, "regions")
    assert (roof.type, roof.pose.position.z) == (Marker.CUBE, 4.75)
    assert (antenna.type, antenna.pose.position.z, antenna.scale.z) == pytest.approx((2, 3.8, 1.6))
    assert len(group(scene, "bounds")[0].points) == 24
    assert group(scene, "cycle")[0].points[1].z == pytest.approx(0.6)


def test_a_mission_that_waits_for_its_map_is_drawn_too():
    mission = parse_mission("robots: {a: {start: [1, 1], radius: 0}}", partial=True)
    assert group(markers.team(mission, {}, "waiting", "map"), "robots")[0].scale.x > 0


corner = st.tuples(st.integers(0, 9), st.integers(0, 9))


@given(st.lists(st.tuples(corner, corner, corner), min_size=1, max_size=4))
def test_triangles_cover_concave_and_holed_polygons_exactly(cuts):
    area = shapely.box(1, 1, 8, 8)
    for cut in cuts:
        area = area.difference(shapely.MultiPoint(cut).convex_hull)
    assume(area.geom_type == "Polygon" and area.area > 1)
    polygon = Polygon(area.exterior.coords[:-1], [ring.coords[:-1] for ring in area.interiors])
    pieces = shapely.polygons(markers.triangles(polygon))
    assert shapely.area(pieces).sum() == pytest.approx(area.area, rel=0.01)
    assert shapely.area(shapely.difference(pieces, area)).sum() < 0.01 * area.area


def test_the_keepout_mask_is_drawn_where_it_lies():
    mission, mask = load_mission(examples.path("demo")), random_mask(np.random.default_rng(0), 0.5)
    masked = replace(mission, workspace=replace(mission.workspace, keepout=mask))
    [marker] = group(array := markers.scene(masked, None, "map"), "keepout")
    drawn = shapely.polygons(np.reshape([(p.x, p.y) for p in marker.points], (-1, 3, 2)))
    assert shapely.area(drawn).sum() == pytest.approx(area_of(mask).area)
    assert area_of(mask).buffer(1e-6).contains(drawn).all() and serialize_message(array)
    assert not group(markers.scene(mission, None, "map"), "keepout")


def test_an_arrow_leads_from_a_waiting_robot_to_the_one_that_it_waits_for():
    mission = load_mission(examples.path("demo"))
    first, second = mission.names[:2]
    doing = {
        first: Activity(RobotState.WAITING, second, 0),
        second: Activity(RobotState.STUCK, None, 0),
    }
    array = markers.team(mission, {first: (1, 2), second: (3, 4)}, "", "map", doing)
    assert serialize_message(array)
    [arrow] = group(array, "waits")
    assert arrow.type == Marker.ARROW and [(p.x, p.y) for p in arrow.points] == [(1, 2), (3, 4)]
    assert [each.text for each in group(array, "robot states")] == ["waiting", "stuck"]
