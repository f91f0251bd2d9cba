from pathlib import Path

import pytest

from tlrrt_ros.errors import InputError
from tlrrt_ros.nodes.support.action_messages import LONGEST_REASON, Result

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("done", "not JSON"),
        pytest.param("[" * 100_000, "not JSON", id="deep"),
        ("[]", "not a JSON object"),
        ('{"success": true}', "has no 'id'"),
        ('{"id": 7, "success": true}', "'id' must be a string, not 7"),
        ('{"id": "x"}', "has no 'success'"),
        ('{"id": "x", "success": 1}', "'success' must be true or false, not 1"),
        ('{"id": "x", "success": "false"}', "'success' must be true or false"),
        ('{"id": "x", "success": true, "message": []}', "'message' must be a string"),
    ],
)
def test_a_malformed_result_is_refused_with_the_reason(text, words):
    with pytest.raises(InputError, match=words):
        Result.from_json(text)


def test_a_result_s_message_is_optional_and_becomes_one_short_line():
    assert Result.from_json('{"id": "x", "success": true, "message": null, "y": 1}') == (
        "x",
        True,
        "",
    )
    message = Result.from_json(Result("x", False, "a\nb\0\ud800" + "c" * 1000).to_json()).message
    assert message.startswith("a b ?c") and len(message) == LONGEST_REASON


def test_the_docs_show_the_example_server_as_it_is_shipped():
    code = (ROOT / "tlrrt_ros/nodes/example_server.py").read_text()
    assert code in (ROOT / "docs/ros.md").read_text() and code.count("\n") < 50
