"""Whether a column that is not read may change the valuation, by its name or its values.

The first block shows which columns are worth watching. Their values are then gathered from the
whole file, so that a lapsed policy on the last line is seen, and a blank column is not blamed.
With portfolio.other_columns nothing is left to that judgement: every column must be declared.
"""

import re
from collections.abc import Collection

from valuation.basis.products import product_named
from valuation.errors import Fault, InputError, WarningNotice, first_few, quoted
from valuation.files import arrow
from valuation.files.document import parse_rate
from valuation.files.text import folded, words
from valuation.files.workbook import as_typed
from valuation.portfolio.bases import Bases
from valuation.portfolio.checks.plausibility import SET_PRODUCT, assumes_product
from valuation.portfolio.columns import words as codes
from valuation.portfolio.columns.layout import Layout, label_of
from valuation.portfolio.columns.required import may_have_annuities
from valuation.portfolio.columns.spellings import column_named
from valuation.portfolio.sources.blocks import Source

MOST_VALUES = 200  # kept of a column
_EXAMPLES = 3
_FEW_VALUES = 30  # a column with more in its first block holds no codes
_MOST_STATUSES = 8  # among more codes, IF may be anyone's initials
# What a name suggests. The patterns see its words in lower case, with spaces between them.
_SUBJECTS = {
    "a currency": r"currency|\bccy\b|\bcurr?\b|wahrung|waehrung|\bwkz\b|devise|monnaie",
    "a status": r"status|statut|\betat\b|zustand|(policy|contract) ?state|in ?force|\bactive\b|"
    r"^((pol|policy|vtg|contract) )?(stat|sts)( (cd|code|kz))?$|^situation( (du )?contrat)?$",
    "a paid-up policy": r"paid ?up|\bpup\b|(beitrags|pra?e?mien)frei|\bbf[rz]\b|\breduit",
    "an exit": r"storno|\blapse|surrender(ed| date)|cancel|terminat|\bexit|abgang|resiliation|"
    r"(date of|date) death|death date|deceased|todes(datum|tag)|sterbedatum|date (de )?deces|"
    r"^dod$|claim date|date of claim|(kue?ndigung|rue?ckkauf)s?(datum|termin)|austritt|"
    r"date (de )?(sortie|rachat)",
    "another mortality": r"smok|raucher|fumeur|(?<!credit )\brating|\brated\b|loading|zuschlag|"
    r"mortality|sterblichkeit|surprime|substandard|risk class|risikoklasse",
    "an interest rate": r"interest|zins|(reserving|valuation|technical|discount|guaranteed) rate|"
    r"taux (technique|(minimum )?garanti)|\b(tech|int|val) rate|^(tmg|rz)$",
    "a tariff": r"\btariff?\b|tarifgen|tafel\b|table de mortalite",
    "a product": r"\bprodu[ck]t|produit|\bplan\b|(policy|contract|cover|benefit|insurance) ?type|"
    r"^prod( (cd|code|id|type))?$|(tarif|vertrags)(art|typ)|type (de )?contrat",
    "a survivor's annuity": r"witwe|hinterblieb|reversion(?!ary bonus)|"
    r"(spouse|widow|survivor|depend[ae]nt)\w* (s )?(pens|annuity|perc|pct|pc\b|share|prop|frac)",
    "a guarantee": r"^(guar|gtee)$|(years|months|period) (guar|certain)|certain (years|period)|"
    r"(guar(?!d)|gtee|garant)\w* ?(end|exp|term|until|y(ea)?r|period|mo?n?th|dur|zeit|dauer|jahr)",
    "a deferment": r"rentenbeginn|(pension|annuity|payment) (start|commence)|vesting|"
    r"retirement (age|date)|liquidation",
    "increases": r"increas|indexation|indexed|escalat|dynamik",
    "other benefits": r"\bshape|decreas|bonus|\brider|"
    r"death (ratio|benefit)|(maturity|survival) (sum|benefit|value)|todesfall|annuity|\brente\b|"
    r"defer|aufschub|reinsur|ruckvers|zillmer|(benefit|cover) (schedule|pattern)",
    "an annuity": r"^(\w+ )?pension$|rente\b|renten(ho|betrag|rate)|arrerage",
    "a second life": r"\bjoint|second (life|age|birth|sex)|\b(age|sex|dob) ?2\b|spouse (age|dob)|"
    r"depend[ae]nt (age|dob)",
    "other premiums": r"single prem|einmal|\bfreq|zahl(ungs)?w(?!eg)|pay(ment)? ?mode|"
    r"(prem|pay|beitrag|pramie)\w* ?(pay|term|dur|dauer|years|period|end|ceas|stop)|"
    r"(prem|beitrag|pramie)\w* ?(type|kind|art|mode)\b",
    "a number of policies": r"^count$|(polic\w*|pols) (count|if)|(no|num|number) (of )?pol\w*s\b|"
    r"(no|num|number|anzahl|nombre) (of |der |de )?(lives|contra[ct]+s|vertra|poli[cz]en)|"
    r"(contract|lives) count|(mp|point) weight|gewichtung|stue?ck(zahl|$)|"
    r"^(n|nb|nbr|anz) (de )?(pol|contra|vertr|vtg|lives)|"
    r"^(weights?|wgt|gewicht|poids|ponderation|lives|policies|anz|effectif|quantity|qty)$",
}
# Columns that a run can do without, so that a header in an unreadable unit is no fault.
_IN_ANOTHER_UNIT = {
    "premium": "a premium",
    "premium_term": "a premium term",
    "count": "a number of policies",
    "annuity": "an annuity",
}
_OF_ANNUITIES = {  # subjects that concern annuities alone, and the column that settles each
    "a survivor's annuity": "reversion",
    "a guarantee": "guarantee_years",
    "a deferment": "deferment",
}
OF_CARRIED_TOO = ("a currency", "a status", "an exit")  # may change a carried reserve
_NO_DATE = r"0+[./-]0+[./-]0+|([29]999-?12-?31|31[./]12[./][29]999|12/31/[29]999|0001-01-01)( .*)?"
_ARREARS = {"arrears", "inarrears", "nachschussig", "nachschuessig", "termeechu", "atermeechu"}
_HARMLESS_NAMES = re.compile(
    r"marital|civil|famil|employ|resid|\btax|kyc|agent|broker|customer|client|mail|address|"
    r"status ?(date|datum)"
)
_NOTHING = {"", "0", "n", "no", "nein", "non", "false", "none", "na", "nan", "null", "keine"}
_NOTHING |= {"level", "standard", "normal"}
_REGULAR = {"r", "rp", "regular", "annual", "yearly", "laufend", "jahrlich"}
_WAYS_TO_PAY = r"debit|^dd$|card|cash|che(que|ck)|transfer|standingorder|payroll|sepa|invoice"
_BODY = r"height|\bbmi\b|gro(ss|ß)e|taille"
_GONE = {"lapsed", "surrendered", "storniert", "gekundigt", "resilie", "rachete", "beitragsfrei"}
_IN_FORCE = {"if", "inforce", "premiumpaying", "inkraft", "beitragspflichtig", "envigueur"}
_YES = {"1", "y", "yes", "ja", "j", "oui", "true"}
_CURRENCIES = "eur usd gbp chf jpy cad aud nzd sek nok dkk pln czk huf cny hkd sgd inr zar brl mxn"


def choose_watched(source: Source, layout: Layout, subjects: Collection[str] = ()) -> None:
    """Fill in `layout.watched` and `layout.labels`. Any `subjects` are the only ones to matter."""
    unused = [place for place in range(len(layout.header)) if place not in layout.columns.values()]
    ids = layout.places_of("policy_id")[:1]
    block = next(iter(source.blocks(unused + ids)), None) if unused else None
    if block is None:
        return
    rows = block.rows(unused + ids)
    # A row with an id is no subtotal. A text file fetches the labels itself when it needs them.
    if not rows.unread and (not ids or arrow.equals(arrow.as_text(rows.columns[ids[0]]), "").any()):
        layout.labels = [place for place in unused if arrow.is_text(rows.columns[place])]
    for place in unused:
        heading = layout.header[place]
        if not heading or place in layout.told_to_ignore or place in layout.names:
            continue
        values = arrow.distinct(rows.columns[place])[0]
        is_codes = len(values) <= _FEW_VALUES and not any(
            re.match("[-.0-9]", value) and codes.status_named(value) is None for value in values
        )
        is_sex = all(codes.sex_named(value) is not None for value in values)
        subject = subject_of(heading, layout)
        is_telling = subject in subjects if subjects else subject is not None
        if is_telling or (not subject and is_codes and not is_sex):
            layout.watched.append(place)


def examples(source: Source, places: list[int]) -> dict[int, list[str]]:
    """A few values of each column, from the first block. A column with no heading may be a mere
    margin, so the whole file is searched for a value of it."""
    found: dict[int, list[str]] = {place: [] for place in places}
    for block in source.blocks(places) if places else ():
        for place, column in block.rows(places).columns.items():
            values = arrow.call("unique", arrow.as_text(column))[: _EXAMPLES + 1].to_pylist()
            found[place] = found[place] or list(map(as_typed, filter(None, values)))[:_EXAMPLES]
        if all(found[place] or source.header[place] for place in places):
            break
    return found


def undeclared(source: Source, layout: Layout) -> dict[int, list[str]]:
    """The columns that are not read, and that the basis does not name, with a few values each."""
    known = layout.mapped.union(source.row_labels, *layout.extra.values())
    found = examples(source, [place for place in layout.unused if place not in known])
    return {place: values for place, values in found.items() if values or layout.header[place]}


def check_other_columns(source: Source, layout: Layout, choice: str | None) -> None:
    """Act on portfolio.other_columns."""
    if choice:
        layout.undeclared = undeclared(source, layout)
    if choice == "refuse" and layout.undeclared:
        faults = []
        for place in layout.undeclared:
            problem, mend = _not_declared(place, layout)
            problem += ", and portfolio.other_columns is refuse"
            faults.append(Fault(layout.file, problem, mend, layout.header_line))
        raise InputError(faults)


def _not_declared(place: int, layout: Layout) -> tuple[str, str]:
    """The problem and the mend."""
    heading, label = layout.header[place], label_of(layout.header, place)
    values = ", ".join(quoted(value, 24) for value in layout.undeclared[place])
    column = f"column {quoted(heading)}" if heading else f"{label} has no heading, and"
    mend = _MENDS.get(subject_of(heading, layout) or "", "Name it under portfolio.columns")
    listed = "it" if heading else quoted(label)
    return (
        f"{column} is not used ({values or 'empty in the first rows'})",
        f"{mend}; or, if it does not matter, list {listed} under portfolio.ignore",
    )


def notices_of_unused(layout: Layout, values: dict[int, list[str]], bases: Bases) -> list[str]:
    """`values` are those of the watched columns. No column gets two warnings."""
    said = {place: judge(layout.header[place], values[place], layout, bases) for place in values}
    for place in layout.undeclared:
        if not isinstance(said.get(place), WarningNotice):
            said[place] = WarningNotice(". ".join(_not_declared(place, layout)))
    notices = [notice for _, notice in sorted(said.items()) if notice]
    if layout.ignored and "policy_id" not in layout:
        notices.insert(0, "no column is read as policy_id, so repeated policies cannot be found")
    extra = {layout.header[place] for places in layout.extra.values() for place in places}
    ignored = [heading for heading in layout.ignored if heading not in extra]
    if ignored and not bases.first.portfolio.other_columns:
        advice = "To be warned of such columns, set portfolio.other_columns: warn"
        notices.insert(0, f"columns ignored: {', '.join(ignored)}. {advice}")
    return notices


def judge(heading: str, values: Collection[str], layout: Layout, bases: Bases) -> str | None:
    """A warning, a notice, or nothing to say."""
    values = sorted(filter(None, values))
    subject, shown = _by_values(values, layout, bases)
    if not shown:
        subject = subject_of(heading, layout)
        if subject == "a currency" and len({folded(value) or value for value in values}) == 1:
            return f"column {quoted(heading)} shows one currency, {quoted(values[0])}"
        shown = _values_that_matter(subject, heading, values, layout, bases) if subject else []
    if not shown:
        return None
    mend = _MENDS.get(subject or "", "Give such policies a tariff or a run of their own")
    if subject == "an exit" and bases.first.portfolio.is_history:
        mend = "Put all exits' dates in one column exit_date, and their reasons in exit_reason"
    return WarningNotice(
        f"column {quoted(heading)} is not used, but may change the valuation: it suggests "
        f"{subject} ({first_few([quoted(value, 24) for value in shown], 4)}). {mend}; or, if it "
        "does not matter, list it under portfolio.ignore"
    )


_AS_STATUS = "Name it with portfolio.columns.status, and its codes under portfolio.statuses"
_MENDS = {
    "a product": SET_PRODUCT.capitalize(),
    "a currency": "Value each currency apart",
    "a tariff": "Describe each under tariffs, and name the column with portfolio.columns.tariff",
    "an interest rate": "Give each rate its own entry under tariffs, and name the column with "
    "portfolio.columns.tariff",
    "a number of policies": "If it counts policies and the amounts are for one of them, name it "
    "with portfolio.columns.count",
    "a survivor's annuity": "If it is a share of the annuity, name it with "
    "portfolio.columns.reversion",
    "a guarantee": "If it is the time from the first payment, name it with "
    "portfolio.columns.guarantee_years",
    "payments in arrears": "Give those annuities a product with timing: arrears",
    "a deferment": "Give the years from issue to the first payment as a column deferment",
    "an annuity": "Name it with portfolio.columns.annuity, and its period with "
    "portfolio.units.annuity unless it is for a year",
    "other premiums": "Give a column frequency, or premium_term in years (1 for a single premium), "
    "or name one under portfolio.columns",
    "a premium": "Add the annual premium as a column premium",
    "a premium term": "Add it in years as a column premium_term",
    "a paid-up policy": "Give such rows their reduced sum, and paid_up in a column status",
    "a status": _AS_STATUS,
    "an exit": "Mark such rows as ended in a column status",
    "increases": "Name the policy's whole yearly net premium with portfolio.columns.net_premium; "
    "or give the first sum and each past increase a row of its own, with its own id, entry age, "
    "term and time elapsed, and list this column under portfolio.ignore. Name an annuity's yearly "
    "rise with portfolio.columns.escalation",
    "a second life": "Name it under portfolio.columns as second_age (at entry) or the like",
    "another mortality": "Name it among portfolio.columns.tariff, or with "
    "portfolio.columns.extra_mortality; if 1 is a standard life, set "
    "portfolio.units.extra_mortality: factor too",
    "other benefits": "Name it under portfolio.columns; if its codes stand for benefits, as "
    "product, with their meaning under portfolio.products",
}


def subject_of(heading: str, layout: Layout) -> str | None:
    """What a heading suggests."""
    column = (column_named(heading) or "").removesuffix("_months")
    if column in _IN_ANOTHER_UNIT and column not in layout.columns:
        return _IN_ANOTHER_UNIT[column]
    name = " ".join(words(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading[:200])))
    if _HARMLESS_NAMES.search(name):
        return None
    if name in ("weight", "gewicht", "poids") and re.search(_BODY, " ".join(layout.header), re.I):
        return None
    return next((subject for subject, sign in _SUBJECTS.items() if re.search(sign, name)), None)


def _by_values(values: list[str], layout: Layout, bases: Bases) -> tuple[str | None, list[str]]:
    """What the values suggest whatever the name, and those that suggest it. A short code counts
    only if the whole column is of its kind."""

    def convincing(found: list[str], of_kind: int) -> list[str]:
        if of_kind == len(values):
            return [v for v in found if len(v) > 3 or of_kind > 1]
        return [v for v in found if sum(map(str.isalpha, v)) > 3]

    statuses = {value: codes.status_named(value) for value in values}
    gone = [value for value, status in statuses.items() if status in (codes.PAID_UP, codes.ENDED)]
    if gone := convincing(gone, sum(status is not None for status in statuses.values())):
        return "a status", gone
    if remarks := [value for value in values if _GONE.intersection(words(value)[:1])]:
        return "a status", remarks
    if "status" not in layout and _IN_FORCE.intersection(map(folded, values)):
        unknown = [value for value, status in statuses.items() if status != codes.IN_FORCE]
        if unknown and len(values) <= _MOST_STATUSES:
            return "a status", unknown
    if "product" not in layout.columns:
        usual = product_named(str(layout.defaults.get("product", "endowment")))
        valued = {by_sex[0].product or usual for by_sex in bases.assumptions.tariffs}
        products = {value: _product_in(value) for value in values}
        others = [value for value, name in products.items() if name and name not in valued]
        if others := convincing(others, sum(map(bool, products.values()))):
            return "a product", others
    arrears = [value for value in values if folded(value) in _ARREARS]
    annuities = [each.annuity for each in bases.first.products.values() if each.annuity]
    if arrears and "annuity" in layout and all(each.timing == "advance" for each in annuities):
        return "payments in arrears", arrears
    currencies = {value.lower() for value in values}
    if len(currencies) > 1 and currencies <= set(_CURRENCIES.split()):
        return "a currency", values
    frequencies = [codes.frequency_named(value) for value in values if len(value) > 3]
    is_frequency = len(frequencies) == len(values) > 1 and None not in frequencies
    if is_frequency and "frequency" not in layout and codes.SINGLE in frequencies:
        return "other premiums", values
    return None, []


def _product_in(value: str) -> str | None:
    """Also in a code like TERM20."""
    return product_named(re.sub("[0-9]", "", value))


def _values_that_matter(
    subject: str, heading: str, values: list[str], layout: Layout, bases: Bases
) -> list[str]:
    """The values of a column with a telling name, less those that would change nothing."""
    if subject == "a status":
        is_flag = re.search("force|active", folded(heading))
        in_force = _YES if is_flag else {"a"}
        return [
            v
            for v in values
            if codes.status_named(v) != codes.IN_FORCE and folded(v) not in in_force
        ]
    if subject == "a currency":
        return values if len(values) > 1 else []
    if subject in _OF_ANNUITIES and (
        _OF_ANNUITIES[subject] in layout or not may_have_annuities(layout, bases)
    ):
        return []
    if subject == "a tariff":
        return values if len(values) > 1 and "tariff" not in layout else []
    if subject == "a product":
        named = all(_product_in(value) for value in values)
        return values if assumes_product(layout, bases) and not named else []
    if subject == "an interest rate":
        rates = {round(tariff.rate, 9) for tariff in bases.first.all_tariffs}
        given = {value: parse_rate(value) or 0.0 for value in values}
        return [v for v, i in given.items() if not {round(i, 9), round(i / 100, 9)} & rates]
    if subject == "other premiums":
        values = [v for v in values if folded(v) not in _REGULAR]
        values = [v for v in values if not re.search(_WAYS_TO_PAY, folded(v))]
    if subject == "an annuity":
        values = [v for v in values if "annuity" not in layout and re.search(r"\d", v)]
    is_factor = subject == "a number of policies" or re.search("factor|ratio", folded(heading))
    neutral = 1 if is_factor else 0
    values = [v for v in values if not re.fullmatch(_NO_DATE, v)]
    return [v for v in values if parse_rate(v) != neutral and folded(v) not in _NOTHING]
