"""With tlrrt_interfaces built, the nodes serve the typed calls of every release."""

import pytest
from released import RELEASES, frozen


@pytest.mark.usefixtures("compiled")
def test_the_typed_services_and_actions(sourced, ros):
    from released.graph import Graph, split

    listed = [split(frozen(release, "names.yaml")["nodes"])[1] for release in RELEASES]
    ros.use(sourced)
    graph = Graph(ros, set().union(*listed))
    for nodes in listed:
        assert nodes and graph.lost(nodes) == []
