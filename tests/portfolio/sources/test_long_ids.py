import pytest
from books import DEMO
from portfolio_files import FRAME

import valuation


@pytest.mark.parametrize(("last", "is_noted"), [(1e14, False), (2.0**53, True)])
def test_ids_too_long_for_a_float(desk, last, is_noted):
    frame = FRAME.assign(policy_id=[1.0, None, last])
    frame.to_excel("book.xlsx", index=False)
    frame.to_parquet("book.parquet")
    for portfolio in (frame, "book.xlsx", "book.parquet"):
        assert ("last digits" in str(valuation.run(portfolio, DEMO).notices)) == is_noted
