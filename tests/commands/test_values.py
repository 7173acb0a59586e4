import pytest

from valuation.studies.values import interest_rate


@pytest.mark.parametrize("text", ["250‰", "250 ‰", "25%", "25,0 % "])
def test_a_high_rate_with_its_unit(text):
    assert interest_rate(text) == 0.25
