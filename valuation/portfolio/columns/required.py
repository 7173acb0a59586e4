"""Which of a file's columns this valuation needs, and which it leaves unread."""

from collections.abc import Iterable
from datetime import date

from valuation.basis.model import PortfolioSettings
from valuation.basis.products import Product, product_named
from valuation.errors import Fault, InputError, quoted
from valuation.files.dates import LAST_YEAR
from valuation.portfolio.bases import Bases
from valuation.portfolio.columns.layout import Layout

_FOR_CARRIED = ("policy_id", "tariff", "status", "count", "reported_reserve")
_FOR_TOTALS = ("sum_insured", "premium", "annuity")


def may_be_carried(layout: Layout, settings: PortfolioSettings) -> bool:
    """Whether what the header `lacks` leaves the columns of carried rows beyond doubt."""
    needed = {*_FOR_CARRIED, *map(layout.heading, _FOR_CARRIED)}
    needed.update(heading for name, heading in settings.mapped if name == "tariff")
    return "tariff" in layout and needed.isdisjoint(fault.column for fault in layout.lacks)


def fit_to_basis(
    layout: Layout, bases: Bases, valuation_date: date | None, extra: Iterable[str] = ()
) -> None:
    """`extra` are columns that the command asks for. A file that lacks what a valuation needs is
    refused here; or, if it may hold carried rows alone, at its first row that is not carried."""
    for wanted in extra:
        try:
            layout.add_extra(wanted)
        except InputError as error:
            layout.lacks = layout.lacks or error.faults
    layout.lacks = layout.lacks or _choose_columns(layout, bases, valuation_date)
    if not layout.lacks:
        return
    if not (bases.first.carried and "tariff" in layout):
        raise InputError(layout.lacks)
    layout.notices.append("it lacks columns that a valuation needs, and serves for carried rows")
    for name in layout.columns.keys() - {*_FOR_CARRIED, *_FOR_TOTALS}:
        layout.told_to_ignore.add(layout.columns.pop(name))


def _choose_columns(layout: Layout, bases: Bases, valuation_date: date | None) -> list[Fault]:
    faults = _choose_time(layout, bases, valuation_date) + _choose_age(layout, bases)
    if bases.tariff_names == [""]:
        layout.leave_unread("tariff", "the basis has no tariffs, so all policies share one")
    elif "tariff" not in layout:
        faults.append(layout.missing("tariff", ", and the basis has tariffs"))
    if not bases.by_sex.any():
        layout.leave_unread("sex")
        layout.leave_unread("second_sex")
    elif "sex" not in layout:
        faults.append(layout.missing("sex", ", and the basis has a table for each sex"))
    if (
        "premium" not in layout
        and bases.premium_required.all()
        and _all_need_a_premium(layout, bases)
    ):
        faults.append(layout.missing("premium", ", and the basis needs the gross premium"))
    if "maturity_date" in layout and "issue_date" not in layout:
        layout.leave_unread("maturity_date", "there is no issue date")
    if not any(
        name in layout for name in ("term", "maturity_date", "maturity_age")
    ) and not _may_be_for_life(layout, bases):
        faults.append(layout.missing("term"))
    return faults


def _choose_time(layout: Layout, bases: Bases, valuation_date: date | None) -> list[Fault]:
    counted = [name for name in ("elapsed", "elapsed_months") if name in layout]
    if "issue_date" in layout and valuation_date:
        if valuation_date.year > LAST_YEAR:
            problem = f"the policies are dated, and --date {valuation_date} is after {LAST_YEAR}"
            return [Fault(layout.file, problem, "Check its year")]
        for name in counted:
            layout.leave_unread(name, "the elapsed time comes from the issue date and --date")
    elif not counted:
        problem, mend = "the policies are dated, and no valuation date is given", "Add --date"
        column = layout.heading("issue_date")
        return [Fault(layout.file, problem, f"{mend} YYYY-MM-DD", layout.header_line, column)]
    elif "issue_date" in layout:
        layout.notices.append(
            f"with no --date, the elapsed time comes from {quoted(layout.heading(counted[-1]))}"
        )
    elif valuation_date and not bases.is_generational.any():
        layout.notices.append("there are no issue dates, so --date only labels the result")
    return []


def _choose_age(layout: Layout, bases: Bases) -> list[Fault]:
    if "entry_age" in layout:
        if not bases.is_generational.any():
            layout.leave_unread("birth_date", "the file gives the entry age")
        layout.leave_unread("attained_age")
    elif "birth_date" in layout and "issue_date" in layout:
        layout.leave_unread("attained_age")
        if "portfolio.age_rule" not in bases.first.stated:
            rule = f"portfolio.age_rule: {bases.first.portfolio.age_rule}"
            layout.notices.append(f"entry ages come from birth dates, by {rule}")
    elif "attained_age" in layout:
        if not bases.is_generational.any():
            layout.leave_unread("birth_date")
        layout.notices.append("entry ages are attained ages less the whole years elapsed")
    else:
        return [layout.missing("issue_date", ", and entry ages from birth dates need it")]
    return []


def _usual_products(layout: Layout, bases: Bases) -> list[Product]:
    """Those that the basis gives to rows without one."""
    products = bases.first.products
    names = [by_sex[0].product for by_sex in bases.assumptions.tariffs]
    names.append(product_named(str(layout.defaults.get("product", "")), products))
    return [products[name] for name in names if name]


def _may_be_for_life(layout: Layout, bases: Bases) -> bool:
    for_life = any(each.for_life or each.annuity for each in _usual_products(layout, bases))
    return "product" in layout.columns or for_life


def may_have_annuities(layout: Layout, bases: Bases) -> bool:
    usual = any(each.annuity for each in _usual_products(layout, bases))
    return usual or "annuity" in layout or "product" in layout.columns


def _all_need_a_premium(layout: Layout, bases: Bases) -> bool:
    others = any(each.refunds_premiums or each.annuity for each in _usual_products(layout, bases))
    return not (others or "status" in layout or "product" in layout.columns)
