"""Arbitrary numbers and parameter changes, for property-based tests."""

import math

from hypothesis import strategies as st

NUMBERS = st.one_of(st.floats(-3, 3), st.floats(), st.sampled_from([0.0, 1e14, 1e-300, math.nan]))
TRIPLES = st.tuples(NUMBERS, NUMBERS, NUMBERS)


def values_of(option):
    if option.limits:
        return st.one_of(
            st.sampled_from(option.limits), st.floats(*option.limits), st.integers(1, 14), NUMBERS
        )
    return st.sampled_from([*option.choices, True, False, "x", [1.0, 2.0, 3.0]])


def changes_of(kind):
    return st.one_of(
        [st.fixed_dictionaries({name: values_of(option)}) for name, option in kind.options().items()]
    )
