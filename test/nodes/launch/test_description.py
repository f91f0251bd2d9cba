import argparse
import subprocess
import sys

import pytest

from tlrrt_ros import examples
from tlrrt_ros.errors import InputError
from tlrrt_ros.mission.mission import Pace
from tlrrt_ros.nodes.launch import bringup
from tlrrt_ros.nodes.launch.description import ARGUMENTS, describe


def arguments_of(system):
    return {process.executable: process.arguments for process in system.processes}


def from_command_line(*words):
    parser = argparse.ArgumentParser()
    bringup.add_arguments(parser)
    return bringup.launch_arguments(parser.parse_args(words))


def test_no_arguments_simulate_the_demo_on_this_machine_only():
    system = describe({})
    nodes = arguments_of(system)
    assert list(nodes) == ["planner_node", "executor_node", "simulator_node", "map_node"]
    assert system.mission == examples.path("demo")
    assert {"autostart:=true", "sim:=true"} <= set(nodes["executor_node"])
    assert system.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert "ROS_DOMAIN_ID" not in system.environment


def test_real_robots_wait_for_a_start_and_keep_the_network():
    system = describe({"sim": "False", "use_sim_time": "1"})
    nodes = arguments_of(system)
    assert list(nodes) == ["planner_node", "executor_node"] and not system.environment
    assert {"autostart:=false", "use_sim_time:=true"} <= set(nodes["executor_node"])


def test_the_pace_reaches_the_planner_only_if_it_is_given():
    assert not [word for word in arguments_of(describe({}))["planner_node"] if "pace:=" in word]
    for pace in Pace:
        assert f'pace:="{pace}"' in arguments_of(describe({"pace": str(pace)}))["planner_node"]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"sim": "flase"}, "sim must be true or false, not 'flase'"),
        ({"namespace": "team-1"}, "cannot use the namespace 'team-1'"),
        ({"mission": "nowhere.yaml"}, "no file .*nowhere.yaml"),
        ({"params_file": "nowhere.yaml"}, "params_file: there is no file"),
        ({"log_level": "loud"}, "log_level must be one of debug, info"),
        ({"pace": "fast"}, "pace must be sync or own, not 'fast'"),
        ({"nav2": "true"}, "set sim:=false too"),
        ({"nav2": "true", "sim": "false"}, "nav2 needs a mission"),
        ({"lone_robot": "/tb"}, "lone_robot must be the name of one"),
        ({"simm": "true"}, "no argument 'simm'; there are mission, namespace"),
    ],
)
def test_bad_arguments_are_named(given, words):
    with pytest.raises(InputError, match=words):
        describe(given)


@pytest.mark.parametrize("argument", ARGUMENTS, ids=lambda argument: argument.name)
def test_tlrrt_run_takes_each_launch_argument_in_both_spellings(argument):
    name, flag = argument.name, argument.name.replace("_", "-")
    assert from_command_line(f"{name}:=x") == {name: "x"}
    if argument.switch:
        assert from_command_line(f"--no-{flag}") == {name: "False"}
    else:
        assert from_command_line(*([] if name == "mission" else [f"--{flag}"]), "x") == {name: "x"}


def test_verbose_sets_the_log_level_of_our_nodes_alone():
    given = bringup.launch_arguments(argparse.Namespace(words=["namespace:=east/one"], verbose=1))
    assert arguments_of(describe(given))["planner_node"][-1] == "east.one.planner:=debug"


def test_an_argument_given_twice_is_refused():
    with pytest.raises(InputError, match="sim is given twice"):
        from_command_line("--sim", "sim:=false")


def test_the_description_needs_no_other_library():
    code = (
        "import tlrrt_ros.nodes.description, tlrrt_ros.nodes.launch.safety, tlrrt_ros.nodes.entry"
    )
    root = examples.path("demo").parents[2]
    assert subprocess.run([sys.executable, "-S", "-c", code], cwd=root).returncode == 0
