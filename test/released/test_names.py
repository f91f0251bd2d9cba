"""Every name of every release still exists. There may be more, and never fewer."""

import runpy

import pytest

from released import RELEASES, frozen, lost
from released.names import SURVEYS

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@each_release
def test_the_program_runs(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(release / "program.py"))


@each_release
@pytest.mark.parametrize("section", SURVEYS)
def test_the_names_outside_python(release, section):
    names = frozen(release, "names.yaml")[section]
    assert names and lost(names, SURVEYS[section]()) == []


@pytest.mark.usefixtures("compiled")
def test_the_topics_services_and_parameters_of_running_nodes(ros):
    """test/system/test_released_calls.py has the calls that need a colcon build."""
    from released.graph import Graph, split

    listed = [split(frozen(release, "names.yaml")["nodes"])[0] for release in RELEASES]
    graph = Graph(ros, set().union(*listed))
    for nodes in listed:
        assert nodes and graph.lost(nodes) == []
