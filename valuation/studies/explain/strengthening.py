"""One policy's strengthening: what it is on each anniversary, and the working behind today's."""

from collections.abc import Iterator

from valuation.basis.model import STRENGTHENED
from valuation.engine.book import Book
from valuation.report.frame import Column, Frame, Priority
from valuation.report.model import Document, Sheet, Table
from valuation.reserves.cells import Cells
from valuation.reserves.individual import Valuation
from valuation.reserves.measures import MEASURES, before_strengthening
from valuation.reserves.schedule import strengthened_run_off

_COLUMNS = {
    column.key: column
    for column in (
        Column("interest", kind="share"),
        Column("second_q", "Second\nlife's q", priority=Priority.MIDDLE),
        Column("net_premium", "Net\npremium"),
        Column("death_benefit", "Paid on\ndeath", priority=Priority.MIDDLE),
        Column("annuity_paid", "Annuity\npaid"),
        Column("risk_premium", "Risk\npremium"),
        Column("net", "Net\nreserve"),
        Column("strengthening_mortality", "For\nmortality"),
        Column("strengthening_interest", "For\ninterest"),
        Column("balance_sheet", "Balance\nsheet"),
    )
}


def strengthened(book: Book, policy: Cells) -> Document:
    """B′ and each reserve that it may be made of; and the run-off from each anniversary between
    which the policy stands."""
    assumptions, elapsed = book.bases.assumptions, int(policy.elapsed[0])
    valuation = Valuation(assumptions, policy).strengthened()
    names = [name for name in book.measures if MEASURES[name].covers or name == "booked"]
    tariff = assumptions.tariff_of(policy)
    # Unless a reference rate begins afresh, one run-off passes through both anniversaries.
    is_afresh = policy.between[0] and tariff.on(STRENGTHENED).rate < tariff.rate
    is_afresh = is_afresh and tariff.strengthening and tariff.strengthening.years
    return {
        "reserves": {name: float(valuation[name][0]) for name in names},
        "run_off": Frame(
            {"from": t, "years": Frame.of_columns(strengthened_run_off(assumptions, policy, t))}
            for t in range(elapsed, elapsed + 1 + bool(is_afresh))
        ),
    }


def strengthening_tables(book: Book, years: Frame, working: Document) -> Iterator[Table]:
    own, elapsed = before_strengthening(book.measures), working["run_off"]["from"][0]
    parts = [
        key
        for key in ("strengthening_mortality", "strengthening_interest")
        if any(each > 0 for each in years[key])
    ]
    keys = [
        "t",
        own,
        "strengthened",
        *(parts if len(parts) > 1 else ["strengthening"]),
        "balance_sheet",
    ]
    remark = (
        f"Strengthened is the {own} reserve on the stricter basis, with the tariff's premiums. Any "
        "years of a reference rate count afresh from each row."
    )
    frame = years.select(*(_COLUMNS.get(key, key) for key in keys))
    yield Table("The strengthening on each anniversary", frame, remarks=[remark], marked=elapsed)
    for run_off in working["run_off"].rows:
        start, frame = run_off["from"], run_off["years"]
        yield Table(
            f"How the strengthened net reserve of t = {start} is used up",
            frame.select(*(_COLUMNS.get(key, key) for key in frame.keys)),
            Sheet(f"Strengthened from {start}"),
            remarks=[
                "Next net reserve = (net reserve + net premium − annuity paid − risk premium)·"
                "(1 + interest). With yearly payments on one life and claims at the year's end, "
                "risk premium = q·(paid on death − next net reserve)/(1 + interest)."
            ],
            marked=0,
        )
