import subprocess
import sys
from contextlib import ExitStack
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as parquet
import pytest
from books import DEMO
from portfolio_files import FRAME, TOTAL
from pytest import approx

import valuation
from valuation.files import arrow
from valuation.portfolio.sources.dataframe import FrameSource
from valuation.portfolio.sources.parquet import ParquetSource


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


DAYS = pd.to_datetime(["2015-01-01", "2020-07-01", "2018-03-01"])
DATED = FRAME.drop(columns="elapsed").assign(issue_date=DAYS.strftime("%Y-%m-%d"))


def dated_total(portfolio, date="2025-12-31"):
    return valuation.run(portfolio, DEMO, date=date).individual["total"]


@pytest.mark.parametrize(
    "dates",
    [
        pd.Series([datetime(2015, 1, 1), 44013, np.datetime64("2018-03-01")], dtype=object),
        pd.Series([date(2015, 1, 1), np.float64(44013), "2018-03-01"], dtype="category"),
        pd.Series([DAYS[0].tz_localize("Asia/Tokyo"), DAYS[1], DAYS[2].tz_localize("UTC")]),
        DAYS.to_period("D"),
    ],
)
def test_dates_of_any_type(dates):
    assert dated_total(DATED.assign(issue_date=dates)) == dated_total(DATED)


def test_periods_in_parquet_without_pandas_loaded(desk):
    DATED.assign(issue_date=DAYS.to_period("D")).to_parquet("book.parquet")
    program = Path(sys.executable).with_name("valuate")
    command = [program, "run", "book.parquet", "--date", "2025-12-31"]
    shown = subprocess.run(command, capture_output=True, check=True).stdout.decode()
    assert f"{dated_total(DATED):,.2f}" in shown
    assert dated_total("book.parquet") == dated_total(DATED)


def test_months_and_timedeltas_are_no_dates_or_years():
    with pytest.raises(valuation.InputError, match="'2015-01' is not a date"):
        dated_total(DATED.assign(issue_date=DAYS.to_period("M")))
    with pytest.raises(valuation.InputError, match="days' is not a number"):
        valuation.run(FRAME.assign(elapsed=np.array([5, 6, 7], "m8[s]")), DEMO)


@pytest.mark.parametrize(
    ("ids", "texts"),
    [
        ([Decimal(10**20 + n) for n in range(3)], [str(10**20 + n) for n in range(3)]),
        ([Decimal("0.00"), Decimal("10.00"), Decimal("12.00")], ["0", "10", "12"]),
        ([12345678901.0, 1e19, 1.5], ["12345678901", str(10**19), "1.5"]),
        (pd.RangeIndex(1001, 1007, 2), ["1001", "1003", "1005"]),
    ],
)
def test_ids_keep_their_digits(desk, ids, texts):
    frame = FRAME.drop(columns="policy_id").set_index(pd.Index(ids, name="policy_id"))
    frame.to_parquet("book.parquet")
    for portfolio in (frame, "book.parquet"):
        assert list(valuation.run(portfolio, DEMO).policies.policy_id) == texts


def test_a_page_that_fails_its_checksum(desk):
    options = {"compression": None, "use_dictionary": False, "write_statistics": False}
    data = bytearray(FRAME.to_parquet(write_page_checksum=True, **options))
    data[data.index(np.float64(FRAME.sum_insured[1]).tobytes()) + 6] ^= 0x10
    desk("run", desk.write("book.parquet", data)).refused("not readable Parquet")


ODD = [
    pa.array([[1], [], None]),
    pa.array([{"a": 1}] * 3),
    pa.array([b"\xff", None, b"a"]),
    pa.array([b"\xff", None, b"a"]).view(pa.string()),
    pa.array([b"\xff" * 16] * 3, pa.binary(16)),
    pa.array([0, None, 2**62], pa.timestamp("us")),
    pa.array([0, None, 1], pa.timestamp("us", "Nowhere/Land")),
    pa.array([0, None, 2**31 - 1], pa.date32()),
    pa.array([0, None, 2**62], pa.duration("ms")),
    pa.array(np.array([1, np.nan, np.inf], np.float16)),
    pa.nulls(3),
]


def test_unused_columns_may_hold_anything(desk):
    table = pa.table(FRAME)
    for number, column in enumerate(ODD):
        table = table.append_column(f"note{number // 2}", column)
    parquet.write_table(table, "book.parquet")
    frame = FRAME.assign(a=[[1], {}, None], b=[1j] * 3, c=pd.interval_range(0, 3), d=[b"\xff"] * 3)
    for portfolio in ("book.parquet", frame):
        assert valuation.run(portfolio, DEMO).individual["total"] == approx(TOTAL)
    for source in (ParquetSource("book", Path("book.parquet"), ExitStack()), FrameSource(frame)):
        for place in range(len(source.header)):
            (block,) = source.blocks([place])
            assert len(arrow.as_text(block.rows([place]).columns[place]).to_pylist()) == 3


def test_a_used_column_of_lists_is_refused(desk):
    FRAME.assign(premium_term=[[1]] * 3).to_parquet("book.parquet")
    desk("run", "book.parquet").refused("column premium_term", "lists")


def test_numpy_scalars_and_paths(desk):
    cells = pd.Series([np.float64(FRAME.premium[0]), str(FRAME.premium[1]), FRAME.premium[2]])
    assert valuation.run(FRAME.assign(premium=cells), DEMO).individual["total"] == approx(TOTAL)
    for day in (np.datetime64("2025-12-31"), np.datetime64("2025-12-31", "ns")):
        assert dated_total(DATED, day) == dated_total(DATED)
    for day in (np.datetime64("2025-12"), pd.NaT):
        with pytest.raises(ValueError, match="is not a date"):
            dated_total(DATED, day)
    desk.write("q.csv", "age,q\n" + "".join(f"{age},0.01\n" for age in range(100)) + "100,1\n")
    plain = valuation.run(FRAME, {"mortality": "q.csv", "interest": 0.02})
    typed = valuation.run(FRAME, {"mortality": Path("q.csv"), "interest": np.float32(0.02)})
    assert typed.individual["total"] == plain.individual["total"]


@pytest.mark.skipif(not hasattr(pa, "string_view"), reason="this pyarrow has no views")
@pytest.mark.parametrize("as_index", [False, True])
def test_a_dataframe_with_string_views(as_index):
    def views(texts):
        return pd.arrays.ArrowExtensionArray(pa.array(texts, pa.string_view()))

    ids, notes = list(map(str, FRAME["policy_id"])), [None] + ["a"] * (len(FRAME) - 1)
    frame = FRAME.assign(policy_id=views(ids), note=views(notes))
    if as_index:
        frame = frame.drop(columns="policy_id").set_axis(pd.Index(views(ids), name="policy_id"))
    result = valuation.run(frame, DEMO, by="note")
    assert result.individual == valuation.run(FRAME, DEMO).individual
    assert result.policies["policy_id"].tolist() == ids
    assert isinstance(frame["note"].dtype, pd.ArrowDtype)
