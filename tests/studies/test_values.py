import pytest

from valuation.studies.values import interest


@pytest.mark.parametrize("text", ["250‰", "250 ‰", "25%", "25,0 % "])
def test_a_high_rate_with_its_unit(text):
    assert interest(text, "--interest") == 0.25
