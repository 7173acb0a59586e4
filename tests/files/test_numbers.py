import re

import numpy as np
import pytest

from valuation.files import arrow
from valuation.files.numbers import parse_numbers, small_whole_numbers


def by_hand(text, decimal):
    whole, _, fraction = text.strip().partition(decimal)
    other = "," if decimal == "." else "."
    groups = whole.split(other) if other in whole else re.split("[ ']", whole)
    in_threes = len(groups[0]) < 4 and groups[0][:1] not in "0" and {*map(len, groups[1:])} == {3}
    if not ("".join(groups) + fraction).isdigit() or (len(groups) > 1 and not in_threes):
        return np.nan
    return float(f"{''.join(groups)}.{fraction}")


@pytest.mark.parametrize("decimal", ".,")
def test_the_quick_ways_read_only_what_the_rule_allows(decimal):
    random = np.random.default_rng(1)
    pieces = ["1", "0", "25", "300", "007", ".", ",", "'", " ", ".450", ",450", " 450", "x"]
    for _ in range(1000):
        texts = ["".join(random.choice(pieces, random.integers(0, 5))) for _ in range(8)]
        found = parse_numbers(arrow.from_texts(texts), decimal).values
        np.testing.assert_array_equal(found, [by_hand(t, decimal) for t in texts], str(texts))


def test_small_whole_numbers():
    texts = ["7", "120", "05", "0", "99"]
    assert small_whole_numbers(arrow.from_texts(texts)).tolist() == list(map(int, texts))
    for odd in ("", "1000", "-1", "1.0"):
        assert small_whole_numbers(arrow.from_texts([*texts, odd])) is None
