import pytest
from table_files import table

from valuation import InputError


@pytest.mark.parametrize(
    ("scale", "advice"),
    [("+10%", "110%"), ("-10%", "90%"), ("+0.1", "110%"), ("+15", "115%"), ("+100%", "200%")],
)
def test_a_signed_scale_is_refused_with_the_factor_that_it_means(scale, advice):
    with pytest.raises(InputError, match=f"no sign. Write {advice} for"):
        table(table="standard-select", scale=scale)
