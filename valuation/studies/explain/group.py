"""One group sum by sum, so that its reserve can be checked with a calculator."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from valuation.basis.model import SEXES
from valuation.engine.book import Book
from valuation.errors import counted
from valuation.methods.catalogue import Choice, Method
from valuation.methods.estimate import Estimate
from valuation.methods.part import ESTIMATED, Share, shares_of
from valuation.report.assumptions import idle_lapse_notices
from valuation.report.audit import of_book
from valuation.report.frame import Column, Frame, Row
from valuation.report.labels import label_of
from valuation.report.model import Report, Role, Sheet, Table
from valuation.studies.explain.options import Explain
from valuation.studies.inputs import Inputs
from valuation.studies.run.frames import key_label

_LEGEND = (
    "K is the sum insured, KP the net premium, Π the gross premium and π the dividend premium. "
    "B is the sum paid on death, and T the sum paid at n in any case. d is i/(1+i)."
)
_FACTORS = (
    "With interest and survival, s accumulates 1 a year since issue, e a single 1, and u the "
    "dividend rates, all at the central age ξ."
)
_BY_METHOD = {
    "jecklin-borch": f"{_FACTORS} They are linear in c^ξ, with the law's X and E as coefficients.",
    "jecklin": f"{_FACTORS} They are interpolated between whole ages, linearly in c^x.",
    "lidstone": "The age is the entry age during selection, and the attained age after it.",
    "moments": "y is c^x, scaled to run from −1 to 1 over the band. s0, s1, … are the "
    "coefficients of the polynomial in y that is fitted to s, and so for e and u.",
    "karup": "A, ä and D are for life, at the group's age. H is each policy's constant.",
    "dickmann": "A, ä and D are for life, on the entry age's select row. H is each policy's "
    "constant.",
}
_STEPS = {
    "by_sums": "From the sums above",
    "individually": "Valued individually",
    "since_anniversary": "Paid since the anniversary",
    "own_premiums": "Given or capped net premiums",
}
_SUM, _PRODUCT = Column("sum", kind="text"), Column("product", kind="amount")
_FACTOR, _VALUE = Column("factor", "Times", "text"), Column("value", kind="factor")


@dataclass
class _Part:
    """One set of sums. A group may have subgroups, and between anniversaries it stands partly at
    t + 1. The fields are keys of the JSON."""

    reserve: str
    tariff: str | None
    sex: str | None
    borrowed_from: str | None
    keys: dict[str, int]
    steps: dict[str, float]
    terms: Frame
    amount: float

    @property
    def name(self) -> str:
        labels = [label for label in (self.tariff, self.sex) if label]
        labels += [f"{name} = {value}" for name, value in self.keys.items()]
        return ", ".join([*labels, f"by {self.borrowed_from}"] if self.borrowed_from else labels)

    @property
    def step_rows(self) -> list[Row]:
        return [{"factor": name, "value": value} for name, value in self.steps.items()]

    @property
    def products(self) -> Frame:
        return self.terms.with_columns(product=lambda term: term["amount"] * term["value"])


def explain_group(asked: Explain, inputs: Inputs) -> Report:
    """By the method that `run` would show."""
    choice = Choice.of(asked.group, [asked.method] if asked.method else [], compare=False)
    key = choice.candidates[0].grouping.key_named(str(asked.group_key))
    book, notices = inputs.read()
    (method,) = choice.applicable(book.tariffs_in_use, book.basis).methods
    shares, label = shares_of(book, method, key), method.grouping.label(key)
    parts = [
        part
        for reserve in ESTIMATED
        for share in shares
        for estimate in share.working.estimates
        if estimate.reserve == reserve
        for part in _parts(book, share, estimate)
    ]

    def of_cells(name: str) -> float:
        return sum(float(share.part.amounts[name].sum()) for share in shares)

    made_up_of = {name: _made_up_of(shares, name) for name in ESTIMATED}
    individual = {name: of_cells(name) for name in book.measures}
    grouped = {name: sum(made_up_of[name].values()) for name in ESTIMATED}
    outside = individual["total"] - individual["net"] - individual["dividend"]
    grouped["total"] = sum(grouped.values()) + outside
    policies, sum_insured = int(of_cells("policies")), of_cells("sum_insured")
    group = {"method": method.name, "group_by": method.grouping.name, "key": label}
    totals = {"individual": individual, "grouped": grouped}
    details = {"made_up_of": made_up_of, "parts": Frame(map(vars, parts))}
    about = f"{key_label(label)}: {counted(policies)}, sum insured {sum_insured:,.2f}"
    working = _working(parts)
    tariffs = sorted({int(share.part.cells.tariff[0]) for share in shares})
    report = Report(
        f"One group by {method.name}",
        document={
            "group": {
                **group,
                "policies": policies,
                "sum_insured": sum_insured,
                **totals,
                **details,
            }
        },
        records=working,
        tables=[
            *(table for part in parts for table in _tables(part)),
            _summary(made_up_of, individual, method),
            Table("Sums and factors", working.labelled_by_keys(), Sheet("Working"), Role.SHEET),
        ],
        facts=[("Group", f"{method.grouping.title} {about}")],
        headline=[
            ("Group reserve", f"{grouped['total']:z,.2f}"),
            ("Individual reserve", f"{individual['total']:z,.2f}"),
        ],
        notices=notices + idle_lapse_notices(book, tariffs),
        for_python={**totals, "working": working},
    )
    return of_book(book, report)


def _parts(book: Book, share: Share, estimate: Estimate) -> Iterator[_Part]:
    tariff, sex = int(share.part.cells.tariff[0]), int(share.part.cells.sex[0])
    steps = estimate.age_sums | estimate.steps
    for group, amount in enumerate(estimate.amount.tolist()):
        terms = (
            {
                "sum": term.sum_name,
                "amount": float(term.sum[group]),
                "factor": term.factor_name,
                "value": float(np.broadcast_to(term.factor, estimate.groups.count)[group]),
            }
            for term in estimate.terms
            if term.sum[group]
        )
        yield _Part(
            estimate.reserve,
            book.bases.tariff_names[tariff] or None,
            SEXES[sex] if book.bases.by_sex[tariff] else None,
            estimate.borrowed_from,
            {name: int(values[group]) for name, values in estimate.keys.items()},
            {name: float(values[group]) for name, values in steps.items()},
            Frame(terms, [_SUM, "amount", _FACTOR, _VALUE]),
            amount,
        )


def _made_up_of(shares: list[Share], reserve: str) -> dict[str, float]:
    parts = [share.part.made_up_of(share.working, reserve) for share in shares]
    steps = [step for step in _STEPS if any(step in part for part in parts)]
    return {step: sum(part.get(step, 0.0) for part in parts) for step in steps}


def _tables(part: _Part) -> Iterator[Table]:
    title = f"{label_of(part.reserve)} reserve: {part.name}"
    if part.steps:
        yield Table(title, Frame(part.step_rows, [Column("factor", "Step", "text"), _VALUE]))
        title = ""
    terms = part.products.with_rows({"sum": "Reserve", "product": part.amount})
    amount, value = Column("amount", kind="factor"), Column("value", "Factor", "factor")
    yield Table(title, terms.select(_SUM, amount, _FACTOR, value, _PRODUCT), has_total=True)


def _summary(
    made_up_of: dict[str, dict[str, float]], individual: dict[str, float], method: Method
) -> Table:
    is_between = "unearned_premium" in individual
    grouped = {name: sum(made_up_of[name].values()) for name in ESTIMATED}
    lines = {
        label: {name: made_up_of[name][step] for name in ESTIMATED}
        for step, label in _STEPS.items()
        if step in made_up_of["net"] and (is_between or step != "since_anniversary")
    }
    lines |= {"Group reserve": grouped, "Individual reserve": individual}
    lines["Difference"] = {name: grouped[name] - individual[name] for name in ESTIMATED}
    rows = ({"name": label, **amounts} for label, amounts in lines.items())
    remarks = [_LEGEND, _BY_METHOD[method.name]]
    if is_between:
        remarks.append("A policy enters the sums with the weight 1−f at t, and f at t+1.")
    frame, marked = Frame(rows, [Column("name", "Part"), *ESTIMATED]), len(lines) - 3
    return Table(
        "The group's reserve", frame, Sheet("Summary"), Role.SUMMARY, remarks, marked=marked
    )


def _working(parts: list[_Part]) -> Frame:
    """A row for each step and each term; a step has only a value."""
    rows = (
        {"reserve": part.reserve, "part": part.name} | row
        for part in parts
        for row in part.step_rows + part.products.rows
    )
    names = Column("reserve", kind="text"), Column("part", kind="text")
    return Frame(rows, [*names, _SUM, "amount", _FACTOR, _VALUE, _PRODUCT])
