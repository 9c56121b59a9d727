import re
import sys
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distsolve.formats.scanner import Kind, Scanner

NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"

spellings = st.one_of(
    st.text("0123456789+-.eEx", min_size=1, max_size=7),
    st.floats().map(repr),
    st.integers(0, 10**25).map(str),
    st.builds(
        "{}.{}e{}".format, st.integers(-99, 99), st.integers(0, 10**16), st.integers(-30, 30)
    ),
)


@settings(max_examples=4 * settings.default.max_examples)
@given(st.lists(spellings), st.sampled_from([" ", "\n", "\t \x0c"]))
def test_agrees_with_python(words, separator):
    text = separator.join(words).encode()
    values, kinds = Scanner(text).numbers()
    assert Scanner(text).offsets().tolist() == [m.start() for m in re.finditer(rb"\S+", text)]
    for word, value, kind in zip(words, values, kinds, strict=True):
        if not re.fullmatch(NUMBER, word):
            assert kind == Kind.WORD
        elif Decimal(word) and not sys.float_info.min <= abs(float(word)) <= sys.float_info.max:
            assert kind == Kind.EXTREME
        else:
            assert value == float(word)
            natural = re.fullmatch(r"\+?0*[0-9]{1,15}", word)
            assert kind == (
                Kind.NATURAL if natural else Kind.NEGATIVE if value < 0 else Kind.DECIMAL
            )


@pytest.mark.parametrize(
    ("word", "value"),
    [(str(2**64), 2.0**64), ("0." + "0" * 2000 + "1e2001", 1), ("0e" + "9" * 30, 0), ("-0.0", 0)],
    ids=["wraps to zero", "long", "long exponent", "minus zero"],
)
def test_awkward_spellings(word, value):
    values, kinds = Scanner(word.encode()).numbers()
    assert (values.tolist(), list(kinds)) == ([value], [Kind.DECIMAL])
