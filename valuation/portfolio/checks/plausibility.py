"""Warnings about policies that can be valued, but probably not as they were meant."""

import re
from pathlib import Path

import numpy as np

from valuation.arrays import Floats, Ints, bounds
from valuation.basis.model import Tariff
from valuation.basis.products import product_named
from valuation.errors import WarningNotice, quoted
from valuation.files.text import words
from valuation.portfolio.bases import Bases
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.layout import Layout
from valuation.reserves.cells import FOR_LIFE, Cells
from valuation.tables.mortality import MortalityTable

# Of the gross premium to the net premium.
LOW_RATIO = 0.995  # allows for the rounding of one that is just the net premium
HIGH_RATIO = 4
_AGE_RULES = {
    "last": r"(?<![a-z])alb(?![a-z])|age last birthday",
    "nearest": r"(?<![a-z])anb(?![a-z])|age nearest birthday",
    "next": r"age next birthday",
}
_PRODUCT_HINTS = re.compile(r"risk|risiko|annuit|rente|mortgage")
SET_PRODUCT = "set product in the basis, or name its column with portfolio.columns.product"


def assumes_product(layout: Layout, bases: Bases) -> bool:
    """Whether some policies are endowments only because nothing says otherwise."""
    return "product" not in layout and bases.assumptions.any_tariff(lambda t: not t.product)


def check_layout(layout: Layout, bases: Bases) -> None:
    if assumes_product(layout, bases) and (hint := _product_in_name(layout.file)):
        warning = f"all policies are taken as endowments, but the file's name says {quoted(hint)}"
        layout.notices.append(WarningNotice(f"{warning}; {SET_PRODUCT}"))
    by_birth = "birth_date" in layout and not ("entry_age" in layout or "attained_age" in layout)
    if by_birth and "portfolio.age_rule" not in bases.first.stated:
        used = bases.first.portfolio.age_rule
        for table in dict.fromkeys(tariff.mortality for tariff in bases.first.all_tariffs):
            if (rule := _age_rule_of(table)) not in (None, used):
                warning = (
                    f"entry ages are by the {used} birthday, but {table.name} is by the {rule}; "
                    f"set portfolio.age_rule to {rule}, or to {used} if that is right"
                )
                layout.notices.append(WarningNotice(warning))


def _product_in_name(file: str) -> str | None:
    name = words(re.sub("(?<=[a-z])(?=[A-Z])|[0-9]", " ", Path(file).name.partition(".")[0]))
    for before, word in zip(["", *name], name, strict=False):
        if before in ("long", "short", "mid"):
            continue
        for text in (before + word, word):
            if len(text) > 3 and product_named(text) not in (None, "endowment"):
                return text
        if _PRODUCT_HINTS.match(word):
            return word
    return None


def _age_rule_of(table: MortalityTable) -> str | None:
    """By its name or title; failing that, by its description."""
    for text in (table.name, table.description.partition(". ")[0], table.description):
        rules = [rule for rule, sign in _AGE_RULES.items() if re.search(sign, text, re.IGNORECASE)]
        if len(rules) == 1:
            return rules[0]
    return None


def check_terms(fields: Fields, bases: Bases, cells: Cells) -> None:
    assumptions, longest = bases.assumptions, bounds(cells.paying_term)[1]
    if assumptions.any_tariff(lambda tariff: _years_of_modest_dividends(tariff) < longest):
        warning = "dividends will pass 100% of the premium; limit them with dividend.cap"
        years = assumptions.by_tariff(cells, _years_of_modest_dividends)
        fields.note(assumptions.with_terms(cells).paying_term > years, WarningNotice(warning))
    if longest == FOR_LIFE:
        warning = (
            "premiums are due for life, so their sum, on which alpha and zillmer are charged, "
            "depends on where the table ends; limit it with expenses.premium_sum_years"
        )
        unlimited = assumptions.expense(
            cells,
            lambda e: e.on_premium_sum and e.alpha + e.zillmer > 0 and not e.premium_sum_years,
        )
        fields.note(unlimited & (cells.paying_term == FOR_LIFE), WarningNotice(warning))


def _years_of_modest_dividends(tariff: Tariff) -> int:
    if tariff.dividend is None or tariff.dividend.cap is not None:
        return FOR_LIFE
    return int(np.count_nonzero(tariff.dividend.rates() <= 1 + 1e-12))


@np.errstate(all="ignore")
def premium_ratio(premium: Floats, net_premium: Floats) -> Floats:
    """Gross to net, with a cent's grace. It is infinite where the net premium is 0."""
    return (premium + 0.01) / net_premium


def warn_of_single_premiums(fields: Fields, rows: Ints, cells: Cells, ratio: Floats) -> None:
    """A premium that would buy much of the sum insured at once is hardly due every year."""
    share = (cells.premium > 0.2 * cells.sum_insured) & (cells.premium < 1.2 * cells.sum_insured)
    single = np.zeros(fields.size, bool)
    single[rows] = share & (ratio > HIGH_RATIO) & np.isfinite(ratio) & (cells.paying_term > 1)
    warning = (
        f"the premium in column {quoted(fields.layout.heading('premium'))} is valued as annual, "
        "but is as large as a single premium; say which it is in a column frequency, or set "
        "portfolio.defaults.frequency to single or 1"
    )
    fields.note(single, WarningNotice(warning))


def low_premium_warning(layout: Layout, bases: Bases) -> WarningNotice:
    causes = "a paid-up policy (see the column status), an instalment or the wrong product"
    if assumes_product(layout, bases):
        causes = f"a paid-up policy, an instalment, or no endowment as was assumed ({SET_PRODUCT})"
    return WarningNotice(
        f"the gross premium in column {quoted(layout.heading('premium'))} is below the net "
        f"premium, which suggests {causes}. If it is right, the net reserve counts on premiums "
        "that will not be received, and is too low: set net_premium_cap: 100% to count on "
        "no more than the gross premium. To accept the net reserve as it is, set "
        "portfolio.allow_low_premiums: true"
    )
