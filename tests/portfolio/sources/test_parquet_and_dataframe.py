from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as parquet
import pytest
from books import DEMO
from portfolio_files import FRAME, TOTAL
from pytest import approx

import valuation


def test_parquet_and_frames_of_any_type(desk):
    table = pa.table(
        {
            "policy_id": pa.array(FRAME.policy_id).dictionary_encode(),
            "entry_age": pa.array(FRAME.entry_age, pa.uint8()),
            "term": pa.array(FRAME.term.astype(str), pa.large_string()),
            "elapsed": pa.array(FRAME.elapsed, pa.float64()),
            "sum_insured": pa.array(map(Decimal, FRAME.sum_insured.astype(str))),
            "premium": pa.array(FRAME.premium, pa.float32()),
        }
    )
    parquet.write_table(table, "book.parquet")
    frames = (FRAME, FRAME.astype(object), FRAME.convert_dtypes(), FRAME.set_index("policy_id"))
    for portfolio in ("book.parquet", *frames):
        result = valuation.run(portfolio, DEMO)
        assert result.individual["total"] == approx(TOTAL, rel=1e-12)
        assert result.policies.policy_id[0] == "007"
    with pytest.raises(valuation.InputError, match="line 2, column premium: the cell is empty"):
        valuation.run(FRAME.assign(premium=[1, None, 3]), DEMO)
