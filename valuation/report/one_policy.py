"""One policy's contract, as data and in words."""

from datetime import date, timedelta

from valuation.basis.model import SEXES
from valuation.engine.book import Book
from valuation.engine.collectors.search import Found
from valuation.errors import counted
from valuation.files.document import percent
from valuation.portfolio.calendar import anniversary
from valuation.report.assumptions import strengthening_in_words
from valuation.report.model import Document, Fact
from valuation.reserves.individual import Valuation

_WHO = ("both", "first", "second", "neither")
_FURTHER = (
    *("annuity", "deferment", "annuity_frequency", "escalation", "guarantee_years", "reversion"),
    *("bonus_sum", "extra_mortality", "frequency", "birth_year", "second_birth_year"),
)


def describe_policy(book: Book, found: Found, policy_id: str) -> Document:
    bases, tariff = book.bases, book.bases.assumptions.tariff_of(found.cell)
    valuation = Valuation(bases.assumptions, found.cell)
    cell = valuation.cells
    policy: Document = {
        "policy_id": policy_id,
        "file": found.file,
        "line": found.line,
        "tariff": bases.tariff_names[cell.tariff[0]] or None,
        "sex": SEXES[cell.sex[0]] if bases.by_sex[cell.tariff[0]] else None,
        "product": bases.product_names[cell.product[0]],
        "mortality": tariff.mortality.name,
        "interest": tariff.rate,
        "entry_age": int(cell.entry_age[0]),
        "term": int(cell.term[0]),
        "premium_term": int(cell.premium_term[0]),
        "elapsed": int(cell.elapsed[0]),
        "fraction": found.fraction,
        "sum_insured": float(cell.stated_sum[0]),
        "premium": float(cell.premium[0]) if found.has_premium else None,
        "net_premium": float(valuation.net_premium(cell.amounts)[0]),
        "dividend_premium": float(cell.premium[0] * valuation.dividend_rate[0]),
    }
    if cell.net_is_capped[0] or cell.own_net_premium[0]:
        policy["net_premium_is"] = "capped" if cell.net_is_capped[0] else "given"
    policy["status"] = "paid_up" if cell.paid_up[0] else "in_force"
    policy |= {name: value.item() for name in _FURTHER if (value := getattr(cell, name)[0])}
    policy |= {name: day.isoformat() for name, day in found.dates}
    product = bases.assumptions.products[cell.product[0]]
    if product.annuity:
        policy["annuity_timing"] = product.annuity.timing
    if cell.own_maturity[0]:
        policy["maturity_sum"] = float(cell.maturity_sum[0])
    if bases.assumptions.has_two_lives(cell)[0]:
        policy["second_age"], policy["alive"] = int(cell.second_age[0]), _WHO[cell.alive[0]]
        policy["second_sex"] = SEXES[cell.second_sex[0]] if policy["sex"] else None
    elif cell.alive[0]:
        policy["alive"] = _WHO[cell.alive[0]]
    return policy


def policy_facts(book: Book, policy: Document) -> list[Fact]:
    kind = ", ".join(str(policy[key]) for key in ("product", "tariff", "sex") if policy[key])
    mortality = policy["mortality"]
    if "birth_year" in policy:
        mortality += f" for births in {policy['birth_year']}"
    if "extra_mortality" in policy:
        mortality += f" with {percent(policy['extra_mortality'])} extra mortality"
    facts = [
        ("Policy", f"{policy['policy_id']} (line {policy['line']}): {kind}"),
        ("Contract", _contract(policy)),
        ("Annuity", _annuity(policy)),
        ("Lives", _lives(policy)),
        ("Dates", _dates(book, policy)),
        ("Valued on", f"{mortality} at {percent(policy['interest'])}"),
        ("Strengthened", _strengthened(book, policy)),
    ]
    return [fact for fact in facts if fact[1]]


def _contract(policy: Document) -> str:
    parts = [f"entry age {policy['entry_age']}", f"term {policy['term']}"]
    if policy["status"] == "paid_up":
        parts.append("paid-up")
    elif "frequency" in policy:
        years = counted(policy["premium_term"], "year", "years")
        parts.append(f"{policy['frequency']} premiums a year for {years}")
    else:
        parts.append(counted(policy["premium_term"], "premium", "premiums"))
    amounts = {"sum_insured": "sum insured", "maturity_sum": "at maturity", "bonus_sum": "bonus"}
    for key, label in (amounts | {"premium": "gross premium"}).items():
        if policy.get(key) or (key == "sum_insured" and "annuity_timing" not in policy):
            parts.append(f"{label} {policy[key]:,.2f}")
    if "net_premium_is" in policy:
        parts.append(f"{policy['net_premium_is']} net premium {policy['net_premium']:,.2f}")
    return ", ".join(parts)


def _strengthened(book: Book, policy: Document) -> str:
    """A basis without tariffs has said it under the heading."""
    if policy["tariff"] not in book.basis.tariffs:
        return ""
    by_sex = book.basis.tariffs[policy["tariff"]]
    is_by_sex = len(by_sex) > 1 and "second_age" not in policy
    return strengthening_in_words([by_sex[SEXES.index(policy["sex"])]] if is_by_sex else by_sex)


def _annuity(policy: Document) -> str:
    if "annuity_timing" not in policy:
        return ""
    payments = counted(policy["annuity_frequency"], "payment", "payments")
    parts = [f"{policy.get('annuity', 0):,.2f} a year in {payments} in {policy['annuity_timing']}"]
    if "deferment" in policy:
        parts.append(f"from t = {policy['deferment']}")
    if "escalation" in policy:
        parts.append(f"rising by {percent(policy['escalation'])}")
    if "guarantee_years" in policy:
        parts.append(f"guaranteed for {counted(policy['guarantee_years'], 'year', 'years')}")
    if "reversion" in policy:
        parts.append(f"{percent(policy['reversion'])} to the second life")
    return ", ".join(parts)


def _lives(policy: Document) -> str:
    if "second_age" not in policy:
        return "the insured has died" if "alive" in policy else ""
    sex = f" ({policy['second_sex']})" if policy["second_sex"] else ""
    return f"the second{sex} has the entry age {policy['second_age']}; alive: {policy['alive']}"


def _dates(book: Book, policy: Document) -> str:
    """Those behind the entry age and f."""
    if "issue_date" not in policy:
        return ""
    text = f"issued {policy['issue_date']}"
    if "birth_date" in policy:
        text = f"born {policy['birth_date']}, {text} (age rule: {book.basis.portfolio.age_rule})"
    if not book.date:
        return text
    issue, moment = date.fromisoformat(policy["issue_date"]), book.date + timedelta(1)
    last, following = (anniversary(issue, policy["elapsed"] + later) for later in (0, 1))
    gone, length = (moment - last).days, (following - last).days
    return f"{text}; {gone} of {length} days are gone since the anniversary {last}"
