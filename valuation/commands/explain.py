"""`explain`: one policy year by year, or one group sum by sum."""

from valuation.basis.model import BEST_ESTIMATE
from valuation.commands.inputs import Inputs, read_portfolio
from valuation.commands.project import check_step
from valuation.errors import UsageError
from valuation.methods.catalogue import Choice
from valuation.methods.one_group import shares_of
from valuation.projection.outlook import Outlook
from valuation.projection.policies import policy_flows
from valuation.reports.explain import explain_report
from valuation.reports.explain_group import group_report
from valuation.reports.model import Report
from valuation.reports.projection import add_policy_projection
from valuation.reports.projection_assumptions import assumption_facts, assumption_notices


def explain(inputs: Inputs, policy_id: str, step: str | None = None) -> Report:
    """With a step, also the policy's projected cash flows."""
    book, notices = read_portfolio(
        inputs, policy_id=policy_id, also_on=[BEST_ESTIMATE] if step else []
    )
    if step is None:
        return explain_report(book, policy_id, notices)
    assert book.found is not None
    cell = book.found.cell
    tariffs = cell.tariff.tolist()
    report = explain_report(book, policy_id, notices + assumption_notices(book, tariffs))
    flows = policy_flows(Outlook.of(book.bases), cell)
    add_policy_projection(report, flows, step, assumption_facts(book, tariffs))
    return report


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


def projected_step(project: bool, step: str | None, group_key: object) -> str | None:
    """None if no projection is asked for."""
    if not project:
        if step is not None:
            raise UsageError("--step is the step of a projection. Add --project.")
        return None
    if group_key is not None:
        raise UsageError("--project follows one policy. For a group's flows, use project --by.")
    check_step(step := "year" if step is None else step)
    return step
