"""`explain`: one policy year by year, or one group sum by sum."""

from valuation.commands.inputs import Inputs, read_portfolio
from valuation.errors import UsageError
from valuation.methods.catalogue import Choice
from valuation.methods.one_group import shares_of
from valuation.reports.explain import explain_report
from valuation.reports.explain_group import group_report
from valuation.reports.model import Report


def explain(inputs: Inputs, policy_id: str) -> Report:
    book, notices = read_portfolio(inputs, policy_id=policy_id)
    return explain_report(book, policy_id, notices)


def explain_group(
    inputs: Inputs, key: str, method: str | None = None, group: str | None = None
) -> Report:
    """By the method that `run` would show."""
    choice = Choice.of(group, [method] if method else [], compare=False)
    number = choice.candidates[0].grouping.key_named(key)
    book, notices = read_portfolio(inputs)
    (chosen,) = choice.applicable(book.tariffs_in_use, book.basis).methods
    return group_report(book, chosen, number, shares_of(book, chosen, number), notices)


def check_subject(policy_id: object, group_key: object, method: str | None) -> None:
    if (policy_id is None) == (group_key is None):
        raise UsageError("Give either a policy's id or a group's key, --group-key.")
    if method and group_key is None:
        raise UsageError("--method and --group choose a group's method. Add --group-key.")
