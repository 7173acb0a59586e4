"""The columns that only some contracts have: annuities, second lives, bonus and the like."""

from datetime import date, timedelta

import numpy as np

from valuation.arrays import AnyArray, Bools, Ints, bounds, constant, look_up
from valuation.basis.products import Annuity
from valuation.columns import COLUMNS, MAX_AGE, Use
from valuation.errors import WarningNotice, quoted
from valuation.files import arrow
from valuation.files.phrases import chain
from valuation.portfolio import calendar
from valuation.portfolio.bases import Bases
from valuation.portfolio.columns import codes, words
from valuation.portfolio.columns.fields import Fields
from valuation.portfolio.columns.units import is_part_of_a_year
from valuation.reserves.cells import BOTH, FIRST, NEITHER, Cells
from valuation.reserves.payments import status_holds

Columns = dict[str, AnyArray]
_NOTHING = r"(?i)^([-+]?[0.,]*\s*[%‰]?|n|no|nein|non|none|false|n/?a)$"
_LATEST_START = 100
_LONGEST_GUARANTEE = 30  # that is usual, in years


def read_declared(fields: Fields, bases: Bases, cells: Cells) -> Columns:
    """The columns that need no more than their declaration. Where a row leaves one empty, it takes
    its product's setting of the same name."""
    assumptions, columns = bases.assumptions, {}
    rows = {
        Use.ALL: constant(True, fields.size),
        Use.ANNUITIES: assumptions.is_annuity(cells),
        Use.MATURITIES: assumptions.by_product(cells, lambda product: product.at_maturity > 0),
    }
    has_annuities = rows[Use.ANNUITIES].any()
    for name, column in COLUMNS.items():
        if column.use is None:
            continue
        has_setting = has_annuities and hasattr(Annuity, name)
        usual = _annuity_setting(bases, cells, name) if has_setting else constant(0, fields.size)
        if name in fields:
            _warn_of_unused(fields, name, rows[column.use], column.use)
            columns[name] = fields.read(name, rows[column.use], usual)
        elif has_setting:
            columns[name] = usual
    if "maturity_sum" in fields:
        columns["own_maturity"] = rows[Use.MATURITIES] & ~fields.empty("maturity_sum")
    if has_annuities:
        usual = _annuity_setting(bases, cells, "frequency")
        frequency = codes.read_annuity_frequencies(fields, bases, rows[Use.ANNUITIES], usual)
        columns["annuity_frequency"] = frequency
    return {name: values for name, values in columns.items() if values.any()}


def _annuity_setting(bases: Bases, cells: Cells, name: str) -> AnyArray:
    return bases.assumptions.by_product(
        cells, lambda p: getattr(p.annuity, name) if p.annuity else 0
    )


def _warn_of_unused(fields: Fields, name: str, used: Bools, use: Use) -> None:
    """A value that the row's product has no use for suggests the wrong product."""
    if name in fields.layout.columns and not used.all() and (~used & fields.filled(name)).any():
        given = ~used & ~arrow.matches(arrow.as_text(fields.column(name)), _NOTHING)
        if name == "maturity_sum":  # some systems repeat the sum insured there
            given &= fields.converted(name) != fields.converted("sum_insured")
        warning = (
            f"column {quoted(fields.layout.heading(name))} has a value that is not used, as the "
            f"row is no {use.value}; correct its product, or list the column under portfolio.ignore"
        )
        fields.note(given, WarningNotice(warning))


def read_sums(fields: Fields, bases: Bases, cells: Cells) -> Columns:
    """The sum insured; which is the annuity too, if the file has no column for that."""
    is_annuity = bases.assumptions.is_annuity(cells)
    if "annuity" not in fields:
        sums = fields.amount("sum_insured")
        if not is_annuity.any():
            return {"sum_insured": sums}
        if is_part_of_a_year(fields.layout.heading("sum_insured")):
            problem = "is taken as the yearly annuity, but by its header it is not for a year"
            mend = "Name the column with portfolio.columns.annuity"
            fields.check(is_annuity, "sum_insured", problem, mend)
        return {"sum_insured": sums, "annuity": sums * is_annuity, "sum_is_annuity": is_annuity}
    fields.flag(is_annuity & fields.empty("annuity"), "annuity", "", "Give the yearly annuity")
    pays_sum = bases.assumptions.by_product(cells, lambda p: any(p.on_death) or p.at_term > 0)
    needed = pays_sum | ~(is_annuity | cells.own_maturity)
    if "sum_insured" not in fields:
        mend = "Add the column sum_insured; or, if it is an annuity, give it that product"
        fields.check(needed, "sum_insured", "has no sum insured, and its product needs one", mend)
        return {"sum_insured": np.zeros(fields.size)}
    sums = np.nan_to_num(fields.amount("sum_insured", optional=~needed))
    fields.note(is_annuity & ~needed & (sums > 0), "an annuity's sum insured is not used")
    return {"sum_insured": sums * (needed | ~is_annuity)}


def read_net_premiums(fields: Fields, cells: Cells) -> Columns:
    """Where a cell is empty, the tariff's is computed."""
    if "net_premium" not in fields:
        return {}
    amounts = fields.amount("net_premium", optional=True)
    fields.note(cells.paid_up & (amounts > 0), "the net premium of a paid-up policy is not used")
    is_given = ~np.isnan(amounts) & ~cells.paid_up
    layout, heading = fields.layout, quoted(fields.layout.heading("net_premium"))
    warning = (
        f"the net premium in column {heading} is 0, though premiums are due, so the reserve counts "
        "on none; if 0 means the computed one, set portfolio.not_applicable: {net_premium: 0}, and "
        "if none are due, give the status paid_up"
    )
    is_due = (cells.elapsed < cells.paying_term) & (cells.premium != 0)
    fields.note(is_given & is_due & (amounts == 0), WarningNotice(warning))
    unit = layout.conversion("premium")
    if unit and "net_premium" in layout.columns.keys() - layout.conversions.keys():
        warning = (
            f"gross premiums are in the unit {unit}, but the net premiums in column {heading} are "
            "read as they stand; set portfolio.units.net_premium to "
            f"{' '.join(unit.words)} or units"
        )
        fields.note(is_given, WarningNotice(warning))
    return {"net_premium": np.where(is_given, amounts, 0.0), "own_net_premium": is_given}


def check_annuities(fields: Fields, bases: Bases, cells: Cells, frequency: Ints) -> None:
    is_annuity = bases.assumptions.is_annuity(cells)
    if not is_annuity.any():
        return
    fields.check(
        cells.deferment >= cells.term,
        "deferment",
        lambda rows: chain(
            "is not below the term of ", cells.term[rows], " years, which counts from issue"
        ),
        "Correct one of the two, or leave the term empty for an annuity for life",
    )
    fields.check(
        (cells.deferment > 0) & (cells.entry_age + cells.deferment > _LATEST_START),
        "deferment",
        f"makes the annuity start after age {_LATEST_START}",
        "Give the years from issue to the first year of payment, not an age",
    )
    if "guarantee_years" in fields.layout.columns.keys() - fields.layout.conversions.keys():
        warning = (
            f"{quoted(fields.layout.heading('guarantee_years'))} is read in years, but looks like "
            "months; set portfolio.units.guarantee_years to months or years"
        )
        years = cells.guarantee_years
        fields.note((years > _LONGEST_GUARANTEE) & (years % 12 == 0), WarningNotice(warning))
    too_long = is_annuity & (cells.deferment + cells.guarantee_years > cells.term)
    fields.note(too_long, "the guarantee is longer than the annuity's term, and ends with it")
    if "annuity_frequency" not in fields and (times := fields.layout.times_a_year("annuity")) > 1:
        warning = (
            f"column {quoted(fields.layout.heading('annuity'))} suggests {times} payments a year, "
            f"but the annuity is valued as one; set portfolio.defaults.annuity_frequency to "
            f"{times}, or to 1 if that is right, or give the product its frequency"
        )
        fields.note(is_annuity & (cells.annuity_frequency == 1), WarningNotice(warning))
    if "annuity_frequency" not in fields and "frequency" in fields.layout.columns:
        warning = (
            f"column {quoted(fields.layout.heading('frequency'))} is read as the frequency of the "
            "premiums, not of the annuity; say that with portfolio.columns.annuity_frequency"
        )
        differs = (frequency > 1) & (frequency != cells.annuity_frequency)
        fields.note(is_annuity & differs & (cells.deferment == 0), WarningNotice(warning))


def read_single_premiums(fields: Fields, bases: Bases, cells: Cells, frequency: Ints) -> Columns:
    """At issue a single premium is about to be paid. Once it is, the policy is paid-up."""
    if bounds(cells.premium_term)[0] > 1:
        return {}
    # A term of one year has one premium in any case, which is a yearly one unless the file says so.
    is_single = (cells.term > 1) | (frequency == words.SINGLE) | ("premium_term" in fields)
    is_single &= (cells.paying_term == 1) & (cells.frequency <= 1)
    at_issue = is_single & (cells.elapsed == 0) & ~cells.between
    stated = bases.first.portfolio.single_premiums_at_issue
    if stated == "paid" and at_issue.any():
        return {"paid_up": cells.paid_up | at_issue}
    if not stated and "status" not in fields.layout.defaults:
        warning = (
            "a policy stands at issue, just before its single premium, so its reserve is 0; set "
            "portfolio.single_premiums_at_issue to paid if that premium has been received, or "
            "to due if it has not"
        )
        fields.note(at_issue, WarningNotice(warning))
    return {}


def escalate_on_anniversary(fields: Fields, bases: Bases, cells: Cells, timed_by: str) -> Columns:
    """A cell holds the annuity of the year that begins. An extract from the eve of an anniversary
    may hold that of the year that ends."""
    if "escalation" not in cells.given:
        return {}
    rises = (cells.escalation != 0) & ~cells.between
    rises &= (cells.elapsed > cells.deferment) & (cells.elapsed < cells.term)
    stated = bases.first.portfolio.annuity_on_anniversary
    if not stated and timed_by != "elapsed":
        warning = (
            "an annuity escalates on the day after the valuation date, and its amount is taken to "
            "include that step; set portfolio.annuity_on_anniversary to old if the file has the "
            "amount of the policy year that ends, or to new if it has that of the next"
        )
        fields.note(rises, WarningNotice(warning))
    if stated != "old":
        return {}
    step = 1 + cells.escalation * rises
    amounts = {
        name: cells.given[name] * step for name in ("annuity", "bonus_sum") if name in cells.given
    }
    return amounts | {"sum_insured": cells.sum_insured * np.where(cells.sum_is_annuity, step, 1)}


def read_second_life(
    fields: Fields, bases: Bases, cells: Cells, issue: Ints | None
) -> tuple[Columns, str]:
    """The second life's entry age and sex, and the column that gives the age."""
    two_lives = bases.assumptions.has_two_lives(cells)
    by_birth = "second_age" not in fields and "second_birth_date" in fields
    name = "second_birth_date" if by_birth else "second_age"
    _warn_of_unused(fields, name, two_lives, Use.TWO_LIVES)
    if not two_lives.any():
        return {}, name
    is_joint = bases.assumptions.by_product(cells, lambda product: product.lives != "single")
    problem = "has a reversion, but the product's lives already say who is paid"
    fields.check(
        is_joint & (cells.reversion > 0), "reversion", problem, "Leave the reversion empty"
    )
    mend = "Give second_age or second_birth_date"
    missing = two_lives & ~fields.filled(name)
    fields.check(missing & is_joint, name, "is on two lives, but has no second life", mend)
    mend += ", or a reversion of 0"
    fields.check(missing, name, "has a reversion, but no second life", mend)
    two_lives, age = two_lives & ~missing, constant(0, fields.size)
    if by_birth and issue is None:
        mend = "Add issue_date, or give second_age"
        fields.check(two_lives, name, "gives no entry age without an issue date", mend)
    elif by_birth and issue is not None:
        birth = fields.dates(name, two_lives)
        age = calendar.age_at(birth, issue, bases.first.portfolio.age_rule)
        problem = f"gives an entry age outside 0 to {MAX_AGE}"
        fields.check(two_lives & ((birth > issue) | (age > MAX_AGE)), name, problem, "Correct it")
    elif name in fields:
        age = fields.whole(name, two_lives)
    sex = codes.read_sexes(fields, bases, cells.tariff, "second_sex", two_lives)
    return {"second_age": np.clip(age, 0, MAX_AGE) * two_lives, "second_sex": sex}, name


def read_alive(fields: Fields, bases: Bases, cells: Cells) -> Columns:
    """Who is alive, and whether an annuity was ended by a death during its deferment."""
    if "alive" not in fields:
        return {}
    assumptions = bases.assumptions
    two_lives = assumptions.has_two_lives(cells)
    alive = fields.codes("alive", lambda text: words.alive_named(text or "both"))
    mend = "Write both, first, second or neither"
    fields.flag((alive < 0) & two_lives, "alive", "does not say who is alive", mend)
    unclear = WarningNotice(
        f"column {quoted(fields.layout.heading('alive'))} has a value that is not known, and the "
        f"life is taken as alive. {mend}, or list the column under portfolio.ignore"
    )
    fields.note(alive < 0, unclear)
    alive = np.where(alive < 0, BOTH, alive)
    single_life = np.where((alive == BOTH) | (alive == FIRST), BOTH, NEITHER)
    alive = np.where(two_lives, alive, single_life)
    cells = cells.replace(alive=alive)
    # Neither guarantee nor reversion outlives a death before the annuity has begun.
    has_failed = ~status_holds(assumptions, cells)
    never_began = has_failed & (cells.elapsed < cells.deferment)
    goes_on = cells.second_alive & (cells.reversion > 0) & ~never_began
    goes_on |= assumptions.by_product(cells, lambda product: product.at_term > 0)
    goes_on |= ~never_began & (cells.guarantee_years > cells.elapsed - cells.deferment)
    warning = WarningNotice(
        f"by column {quoted(fields.layout.heading('alive'))} nothing more is payable, so the "
        "reserve is 0; if that is right, give the row the status ended (see portfolio.statuses)"
    )
    fields.note(has_failed & ~goes_on, warning)
    return {"alive": alive, "never_began": never_began}


def read_birth_years(
    fields: Fields, bases: Bases, cells: Cells, issue: Ints | None, valuation_date: date | None
) -> Columns:
    """From the birth date, else the issue year less the entry age; 0 where no table needs it."""
    needed = look_up(bases.is_generational, cells.tariff)
    if not needed.any():
        return {}
    issue_year = None if issue is None else issue // 10_000
    if issue_year is None and valuation_date:
        moment = valuation_date + timedelta(1)
        months = (
            fields.whole("elapsed_months") if "elapsed_months" in fields else 12 * cells.elapsed
        )
        issue_year = (12 * moment.year + moment.month - 1 - months.astype(int)) // 12
    columns = {}
    for prefix, age, rows in (
        ("", cells.entry_age, needed),
        ("second_", cells.second_age, needed & bases.assumptions.has_two_lives(cells)),
    ):
        name, year = f"{prefix}birth_date", constant(0, fields.size)
        dated = rows & fields.filled(name)
        if issue_year is not None:
            year = np.maximum(issue_year - age, 0)
        else:
            problem = "is on a generation table, and nothing gives its year of birth"
            mend = f"Add --date YYYY-MM-DD, or a column {name} or issue_date"
            fields.check(rows & ~dated, name, problem, mend)
        if dated.any():
            year = np.where(dated, fields.dates(name, dated & fields.to_value) // 10_000, year)
        columns[f"{prefix}birth_year"] = year * rows
    return columns
