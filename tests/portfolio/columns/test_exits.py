import numpy as np

from valuation.basis.model import PortfolioSettings
from valuation.files import arrow
from valuation.portfolio.columns.codes import read_statuses
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.columns.words import ExitReason
from valuation.portfolio.exits import Observed, read_exits
from valuation.portfolio.sources.blocks import Rows


def test_an_ended_row_has_a_reason_and_no_fault():
    statuses = ["in force", "Tod", "03 - storniert", "expired", "X", "paid up", "in force"]
    columns = {0: arrow.from_texts(statuses), 1: arrow.from_texts([*"1????1?"])}
    layout = Layout("book.csv", ["status", "term"], 1, {"status": 0, "term": 1}, {})
    fields = Fields(Rows(columns, np.arange(2, 9), texts=None), layout)
    settings = PortfolioSettings(statuses={"X": "ended"})
    exits = read_exits(fields, settings, read_statuses(fields, settings), Observed(2026_01_01))
    fields.record_ended(exits.has_ended)
    fields.whole("term")
    assert fields.ended.tolist() == [1, 2, 3, 4]
    reasons = [ExitReason(each).name for each in exits.reason[fields.ended]]
    assert reasons == ["DIED", "LAPSED", "MATURED", "UNSTATED"]
    assert np.flatnonzero(fields.faulty).tolist() == [6]
    assert np.flatnonzero(fields.to_value).tolist() == [0, 5]
