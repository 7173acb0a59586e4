from types import SimpleNamespace

import numpy as np

from valuation.basis.model import PortfolioSettings
from valuation.files import arrow
from valuation.files.dates import NO_DATE
from valuation.portfolio.columns.codes import read_statuses
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.words import ExitReason
from valuation.portfolio.sources.blocks import Rows


def test_an_ended_row_has_a_reason_and_no_fault():
    statuses = ["in force", "Tod", "03 - storniert", "expired", "X", "paid up", "in force"]
    columns = {0: arrow.from_texts(statuses), 1: arrow.from_texts([*"1????1?"])}
    layout = Layout("book.csv", ["status", "term"], 1, {"status": 0, "term": 1}, {})
    fields = Fields(Rows(columns, np.arange(2, 9), texts=None), layout)
    basis = SimpleNamespace(portfolio=PortfolioSettings(statuses={"X": "ended"}))
    read_statuses(fields, SimpleNamespace(first=basis))
    fields.whole("term")
    assert fields.exits.rows.tolist() == [1, 2, 3, 4]
    reasons = [ExitReason(each).name for each in fields.exits.reason]
    assert reasons == ["DIED", "LAPSED", "MATURED", "UNSTATED"]
    assert fields.exits.date.tolist() == [NO_DATE] * 4
    assert np.flatnonzero(fields.faulty).tolist() == [6]
    assert np.flatnonzero(fields.to_value).tolist() == [0, 5]
