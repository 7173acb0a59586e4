"""Actual against expected, and assumptions from the book's own history."""

from valuation.basis.model import BEST_ESTIMATE
from valuation.engine.book import Book
from valuation.errors import counted, first_few
from valuation.files.dates import FIRST_YEAR
from valuation.portfolio import calendar
from valuation.report.audit import recorded
from valuation.report.frame import Column, Frame, Row
from valuation.report.model import Fact, Report, Role, Sheet, Table
from valuation.studies.experience import options
from valuation.studies.experience.assumptions import as_yaml, assumptions
from valuation.studies.experience.doubts import doubts
from valuation.studies.experience.exposure import Experience
from valuation.studies.experience.history import History
from valuation.studies.experience.observation import Study
from valuation.studies.experience.parts import HEADS, Parts, chart_of, records_of, tables_of
from valuation.studies.inputs import Inputs


def experience(asked: options.Experience, inputs: Inputs) -> Report:
    assert asked.date
    basis = inputs.basis
    study = Study(
        asked.decrement,
        int(calendar.end_of(asked.from_)) if asked.from_ else FIRST_YEAR * 10_000 + 101,
        int(calendar.end_of(asked.date)),
        asked.exposure == "central",
        asked.by,
        asked.decrement == "death" or any(basis.projection(name).lapse for name in basis.tariffs),
    )
    found, extra = Experience(study), [] if asked.by is None else [asked.by]
    book, notices = inputs.read(
        also=[found], also_on=[BEST_ESTIMATE], reading=History(study), extra=extra
    )
    parts = Parts(study, book, found)
    frames, keys = parts.frames(), assumptions(study, book.bases, found.tables)
    left_out = {name: found.counts[name] for name in ("two_lives", "carried")}
    left_out["not_observed"] = book.tally.valued - found.counts["observed"] - left_out["two_lives"]
    (total,) = parts.total.rows
    report = Report(
        f"Experience of {asked.decrement}s",
        document={
            "from": asked.from_.isoformat() if asked.from_ else None,
            "decrement": asked.decrement,
            "exposure": asked.exposure,
            "policies": found.counts["observed"],
            "left_out": left_out,
            "total": parts.total.to_records()[0],
            **({} if asked.by is None else {"by_column": asked.by}),
            **frames,
            "assumptions": keys,
        },
        records=records_of(parts.total, frames),
        tables=list(tables_of(parts, frames)),
        charts=[chart_of(study, frames[key], head) for key, head in HEADS.items() if frames[key]],
        facts=_facts(asked, book, found.counts["observed"], left_out),
        headline=_headline(study, total),
        notices=[
            *notices,
            *(note for note in basis.projection_notes if note not in notices),
            *_notices(study, book, found),
            *doubts(study, found, parts.sums[:, 0]),
        ],
    )
    if keys:
        report.to_paste = title, text = _paste_title(study, "tariffs" in keys), as_yaml(keys)
        lines = Frame(({"text": line} for line in text.splitlines()), [Column("text", "", "text")])
        report.tables.append(Table(title, lines, Sheet("To paste"), Role.SHEET))
    report = recorded(book, report)
    del report.document["ended"], report.document["carried"]  # they are not left out for that
    return report


def _facts(
    asked: options.Experience, book: Book, observed: int, left_out: dict[str, int]
) -> list[Fact]:
    rows = f"{first_few([file.name for file in book.files], 4)}: {counted(observed)} observed"
    others = {
        "on two lives left out": left_out["two_lives"],
        "of carried tariffs left out": left_out["carried"],
        "never exposed": left_out["not_observed"],
        "rejected": book.tally.rejected,
    }
    rows += "".join(f", {count:,} {words}" for words, count in others.items() if count)
    start = f"end of {asked.from_}" if asked.from_ else "each policy's issue"
    expected = [book.basis.projection(name) for name in book.basis.tariffs]
    if asked.decrement == "death":
        names = [table.name for each in expected for table in each.mortality]
    else:
        names = [each.lapse.name for each in expected if each.lapse]
    listed = first_few(list(dict.fromkeys(names)), 2) or "no lapses are assumed"
    return [
        ("History", rows),
        ("Study", f"{start} to end of {asked.date}, with {asked.exposure} exposure"),
        ("Expected", f"{book.basis.file.name}: {listed}"),
    ]


def _headline(study: Study, total: Row) -> list[Fact]:
    facts = [
        (f"{study.decrement.capitalize()}s", f"{total['actual']:,.0f}"),
        ("Exposure", f"{total['exposure']:,.1f}"),
    ]
    if total["ratio"] is not None:
        return [("Actual over expected", f"{total['ratio'] * 100:.1f} %"), *facts]
    return facts


def _notices(study: Study, book: Book, found: Experience) -> list[str]:
    notices = []
    if count := found.counts["uncounted"]:
        exits = counted(count, f"{study.decrement} is", f"{study.decrement}s are")
        why = "past the term"
        if study.decrement == "lapse":
            why += ", on the day of issue, or while the projection lets none lapse"
        notices.append(f"{exits} not counted, as dated {why}.")
    if len({"sum_insured" in each or "annuity" in each for each in book.layouts}) > 1:
        notices.append("There are no figures by amount, as only some of the files have amounts.")
    if study.decrement == "lapse" and study.is_central:
        notices.append(
            "Central exposure understates lapses that fall on anniversaries: a rate of 15 % comes "
            "out as 13.9 %. Where yearly premiums prevail, use --exposure annual."
        )
    if study.decrement == "lapse" and study.has_expected:
        tables = {name: book.basis.projection(name).lapse for name in book.basis.tariffs}
        if without := [name for name, table in tables.items() if not table]:
            notices.append(
                f"No lapses are assumed in {first_few(without, 6)}, so none are expected there."
            )
        if any(table and not table.is_for_all for table in tables.values()):
            notices.append("The new rates go by policy year alone, unlike the present lapse table.")
    return notices


def _paste_title(study: Study, is_by_tariff: bool) -> str:
    key = "mortality" if study.decrement == "death" else "lapse"
    where = "each tariff's projection" if is_by_tariff else "projection"
    return f"To use this experience, put this {key} under {where} in the basis"
