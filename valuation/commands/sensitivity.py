"""`sensitivity`: the reserves under changed assumptions."""

from collections.abc import Sequence

from valuation.basis.model import Basis
from valuation.basis.shocks import STANDARD_SHOCKS, Shock
from valuation.commands.inputs import Inputs, read_portfolio
from valuation.errors import UsageError
from valuation.files.document import percent
from valuation.reports.model import Report
from valuation.reports.sensitivity import sensitivity_report
from valuation.studies.sensitivity.revaluation import revalue


def sensitivity(
    inputs: Inputs,
    shocks: Sequence[str] = (),
    against: Basis | None = None,
    policy_id: str | None = None,
) -> Report:
    """With no shock and no other basis, the standard shocks."""
    if not shocks and against is None:
        shocks = STANDARD_SHOCKS
    parsed = [Shock.parse(text) for text in shocks]
    for shock in parsed:
        if shock.kind == "mass_lapse":
            raise UsageError(
                "A mass lapse changes the cash flows, not the reserve of a policy in force. "
                f"Value it with valuate project --shock mass_lapse:{percent(shock.size)}."
            )
    others = [(shock.name, shock.applied_to(inputs.basis)) for shock in parsed]
    descriptions = [shock.description for shock in parsed]
    if against is not None:
        descriptions.append(against.file.name)
        others.append((against.file.name, against))
    book, notices = read_portfolio(inputs, [basis for _, basis in others], policy_id)
    notices += [notice for shock in parsed for notice in shock.notices(inputs.basis)]
    base, scenarios = revalue(book, others, inputs.threads)
    return sensitivity_report(book, base, scenarios, descriptions, policy_id, notices)
