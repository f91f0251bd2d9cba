"""A hypothesis strategy for the readers: good data with one entry replaced or removed."""

import copy

from hypothesis import strategies as st

_anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


def _slots(data):
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield data, key
            yield from _slots(data[key])


@st.composite
def damaged(draw, data):
    data = copy.deepcopy(data)
    slots = list(_slots(data))
    indices = st.integers(0, len(slots) - 1)
    holder, key = slots[draw(indices)]
    change = draw(st.sampled_from(["replace", "misplace", "remove"]))
    if change == "remove":
        del holder[key]
    else:
        other, other_key = slots[draw(indices)]
        holder[key] = draw(_anything) if change == "replace" else copy.deepcopy(other[other_key])
    return data
