"""The lines of a movement, in the order in which they are shown, and their sums."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

BUSINESS = {
    "opening": "Opening",
    "new": "New",
    "revived": "Revived",
    "paid_up": "Made paid-up",
    "escalation": "Escalation",
    "altered": "Altered",
    "deaths": "Deaths",
    "surrenders": "Surrenders",
    "maturities": "Maturities",
    "unexplained": "Unexplained",
    "not_compared": "Not compared",
    "closing": "Closing",
}
STATED = ("policies", "sum_insured", "annuity")
CHANGED = ("paid_up", "escalation", "altered", "bonus", "deaths")  # of policies that stay
RESERVE = {
    "opening": "Opening",
    "basis_change": "Change of basis",
    "new_business": "New business",
    "net_premiums": "Net premiums",
    "annuities": "Annuities paid",
    "interest": "Technical interest",
    "risk_premiums": "Risk premiums",
    "other_reserves": "Other reserves",
    "deaths": "Deaths",
    "surrenders": "Surrenders",
    "maturities": "Maturities",
    "unexplained": "Unexplained",
    "paid_up": "Made paid-up",
    "bonus": "Bonus",
    "altered": "Altered",
    "revived": "Revived",
    "not_compared": "Not compared",
    "closing": "Closing",
}
CASH = {
    "premiums": "Premiums due",
    "dividends": "Dividends",
    "annuities": "Annuities",
    "deaths": "Death claims",
    "surrenders": "Surrender values",
    "maturities": "Maturity payments",
}
SURPLUS = {
    "risk": "Risk",
    "surrender": "Surrenders",
    "interest": "Interest",
    "expenses": "Expenses",
    "dividends": "Dividends and bonus",
    "strengthening": "Strengthening",
    "new_business": "New business",
    "alterations": "Alterations",
    "basis_change": "Change of basis",
    "unexplained": "Unexplained",
    "total": "Total",
}
NEED_THE_LEDGER = ("interest", "expenses", "total")


class Ledger(NamedTuple):
    """The figures that the user may give."""

    income: float | None = None
    expenses: float | None = None
    premiums: float | None = None


def new_sums() -> dict[str, float]:
    return defaultdict(float)


def figures(sums: Mapping[str, float], years: float, ledger: Ledger = Ledger()) -> dict[str, Any]:  # noqa: B008
    """As in the JSON, from the sums of some policies' accounts."""

    def section(name: str, keys: Mapping[str, str] | tuple[str, ...]) -> dict[str, Any]:
        return {key: sums.get(f"{name}.{key}", 0.0) + 0.0 for key in keys}

    changed = {line: round(count) for line, count in section("changed", CHANGED).items()}
    business = {line: section(f"business.{line}", STATED) for line in BUSINESS}
    for line, stated in business.items():
        stated |= {"policies": round(stated["policies"]), "changed": changed.get(line, 0)}
    reserve, cash = section("reserve", RESERVE), section("cash", CASH)
    surplus, loadings = section("surplus", SURPLUS), sums.get("needs.loadings", 0.0)
    if ledger.premiums is not None:
        surplus["alterations"] += ledger.premiums - cash["premiums"]
    surplus["interest"] = None if ledger.income is None else ledger.income - reserve["interest"]
    surplus["expenses"] = None if ledger.expenses is None else loadings - ledger.expenses
    surplus["total"] = None if None in surplus.values() else sum(surplus.values())
    mean = (reserve["opening"] + reserve["basis_change"] + reserve["closing"]) / 2
    return {
        "business": business,
        "changed": changed,
        "reserve": reserve,
        "cash": cash | {"income": ledger.income, "expenses": ledger.expenses},
        "surplus": surplus,
        "risk": section("risk", ("death", "survival")),
        "needs": {
            "income": reserve["interest"],
            "yield": reserve["interest"] / mean / years if mean > 0 else None,
            "loadings": loadings,
        },
    }
