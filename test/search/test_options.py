"""Every option takes what means its type, and refuses all else by name."""

from dataclasses import fields

import numpy as np
import pytest

from tlrrt_ros import InputError, Options, plan
from tlrrt_ros.search.options import Sampling

EACH = pytest.mark.parametrize("option", fields(Options), ids=lambda option: option.name)
NEVER = ["false", "", "1", b"biased", [], [1], {}, {1}, (1,), np.ones(2), np.array(["zero"]), 1j]
NEVER += [float("nan"), float("inf"), -1, 10**30, object(), np.array(["biased", "zero"])]
WRONG = {
    bool: [2, 0.5, "True", np.str_("no")],
    int: [True, np.True_, 2.5, 2.0, np.float64(2)],
    float: [True, False, np.True_, "0.9"],
    str: [True, 0, 1.0, "BIASED"],
}


@EACH
def test_a_value_of_another_type_is_refused(option):
    unset = [None] if option.default else []
    for value in NEVER + WRONG[option.metadata["type"]] + unset:
        with pytest.raises(InputError, match=f"^{option.name} must be "):
            Options(**{option.name: value})


@EACH
def test_whatever_plainly_means_a_value_is_read_as_it(option):
    kind = option.metadata["type"]
    values, forms = {
        bool: ([False, True], [int, float, np.bool_, np.int64]),
        int: ([1, 7], [np.int32, np.uint64]),
        float: ([0.5, 0.75], [np.float32, np.float64]),
        str: (option.metadata.get("choices"), [np.str_]),
    }[kind]
    for value in values:
        for form in [kind, np.array, *forms]:
            read = getattr(Options(**{option.name: form(value)}), option.name)
            assert read == value and type(read) is kind


def test_whole_numbers_enums_and_none_are_read_where_they_fit():
    given = Options(time_limit=2, sampling=Sampling.UNIFORM, seed=None, first=None)
    assert given == Options(time_limit=2.0, sampling="uniform")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sead": 1}, "unknown option 'sead'; the options are seed,"),
        ({"first": "false"}, "first must be True or False, not 'false'"),
        ({"radius": "big"}, "radius must be one of rrt-star, theory, zero"),
        ({"time_limit": float("nan")}, "time_limit must be a number"),
        ({"iterations": 2.5}, "iterations must be a whole number"),
        ({"on_progress": "print"}, "on_progress must be a function"),
        ({"cancel": True}, "cancel must be a threading.Event"),
    ],
)
def test_plan_names_a_bad_option_before_it_reads_the_mission(options, words):
    with pytest.raises(InputError, match=words):
        plan("no such file", **options)
