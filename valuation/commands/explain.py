"""`explain`: one policy year by year."""

from valuation.commands.inputs import Inputs, read_portfolio
from valuation.reports.explain import explain_report
from valuation.reports.model import Report


def explain(inputs: Inputs, policy_id: str) -> Report:
    book, notices = read_portfolio(inputs, policy_id=policy_id)
    return explain_report(book, policy_id, notices)
