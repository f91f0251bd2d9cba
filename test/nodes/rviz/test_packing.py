import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rclpy.serialization import deserialize_message
from visualization_msgs.msg import MarkerArray

from tlrrt_ros.nodes.rviz import packing

number = st.floats(-1e6, 1e6)
words = st.text(st.characters(min_codepoint=1, exclude_categories=["Cs"]), max_size=9)


def rows(width):
    lists = st.lists(st.tuples(*[number] * width), max_size=3)
    return lists.map(lambda given: np.reshape(given, (-1, width)))


triple = st.tuples(number, number, number)
marks = st.builds(
    packing.Mark,
    words,
    st.integers(0, 11),
    triple,
    triple,
    st.tuples(*[number] * 4),
    number,
    rows(3),
    rows(4),
    words,
    st.sampled_from([0, 3]),
)


@given(st.lists(marks, max_size=4), words, st.integers(0, 2))
def test_the_bytes_are_the_message_that_rclpy_would_build(marks, frame, lifetime):
    read = deserialize_message(packing.packed(marks, frame, lifetime), MarkerArray)
    assert read == packing.as_message(marks, frame, lifetime)


def test_a_marker_with_other_fields_is_left_to_rclpy(monkeypatch):
    monkeypatch.setattr(packing, "_FIELDS", "header ns")
    monkeypatch.setattr(packing, "_LOOK", None)
    read = deserialize_message(packing.packed([packing.Mark(text="x")], "map", 2), MarkerArray)
    assert [(each.text, each.lifetime.sec) for each in read.markers] == [("x", 2)]
