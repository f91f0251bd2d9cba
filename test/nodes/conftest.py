"""For tests of a node's parts, which need a node but no process."""

import pytest


@pytest.fixture
def make_node(ros):
    """Makes nodes in the test's domain. Nothing spins them."""
    from tlrrt_ros.nodes.support.base_node import BaseNode

    made = []

    def make(params=()):
        made.append(BaseNode("part", params, context=ros.context, enable_rosout=False))
        return made[-1]

    yield make
    for node in made:
        node.close()
