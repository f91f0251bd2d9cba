import json
from dataclasses import fields, replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tlrrt_ros.errors import InputError
from tlrrt_ros.execution.protocol import HEARTBEAT, Directive, Outbox, Report

REPORT = Report("e", "holding", progress=1.5, owed=(("F x", "F a.x"),), positions=((1.0, 2.0),))
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("executor"), inner),
    max_leaves=6,
)


def test_messages_survive_json():
    directive = Directive("plan", "run", hold="token", echo=REPORT)
    assert Directive.from_json(directive.to_json()) == directive


@pytest.mark.parametrize(
    "text",
    ["", "[]", "{}", '{"executor": "e", "progress": NaN}', '{"executor": "e", "laps": true}',
     '{"executor": "e", "owed": [["only a label"]]}', "[" * 10**5],
    ids=range(7),
)  # fmt: skip
def test_malformed_messages_are_refused(text):
    with pytest.raises(InputError, match="malformed report"):
        Report.from_json(text)


@given(st.sampled_from([Report, Directive]), st.data())
def test_any_json_is_a_message_or_an_input_error(kind, data):
    key = data.draw(st.sampled_from([field.name for field in fields(kind)]))
    try:
        message = kind.from_json(json.dumps({"executor": "e", key: data.draw(VALUES)}))
    except InputError as error:
        assert "malformed" in str(error)
    else:
        assert kind.from_json(message.to_json()) == message


def test_a_change_is_sent_at_once_and_mere_progress_with_the_heartbeat():
    outbox = Outbox()
    assert outbox.due(REPORT, 0)
    assert not outbox.due(replace(REPORT, progress=1.6), 0.1)
    assert outbox.due(replace(REPORT, progress=2.0), 0.1)
    assert outbox.due(replace(REPORT, progress=2.0), 0.1 + HEARTBEAT)
