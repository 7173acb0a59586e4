import pytest
import reference
from books import DEMO
from portfolio_files import FRAME, TOTAL, headed
from pytest import approx

from valuation.portfolio.columns.units import header_with_units


def book(name, heading, values):
    return FRAME.assign(**{name: values}).rename(columns={name: heading}).to_csv(index=False)


def total(ran):
    return ran.json["individual"]["total"]


SUMS, PREMIUMS = FRAME.sum_insured, FRAME.premium
STATED = {
    "term": {
        **dict.fromkeys(
            ("term (months)", "Laufzeit in Monaten", "POL_TERM_M", "TermMths", "term_months"),
            FRAME.term * 12,
        ),
        "Durée du contrat (mois)": FRAME.term * 12,
        "POL_TERM_Y": FRAME.term,
        "maturity_age": FRAME.entry_age + FRAME.term,
    },
    "elapsed": {
        "DURATIONIF_M": FRAME.elapsed * 12,
        "Bestandsdauer [Monate]": FRAME.elapsed * 12,
        "elapsed (quarters)": FRAME.elapsed * 4,
    },
    "sum_insured": {
        **dict.fromkeys(
            ("sum_insured (000s)", "VS TCHF", "Capital (k€)", "VS in Tsd. EUR", "SumAssured$000"),
            SUMS / 1000,
        ),
        "Capital en milliers d'euros": SUMS / 1000,
        "Sum insured (in thousands)": SUMS / 1000,
        "face amount (£'000)": SUMS / 1000,
        "sum insured €m": SUMS / 1e6,
        "VS (Mio. CHF)": SUMS / 1e6,
        "VS (T€)": SUMS / 1000,
        "sum insured (10^3)": SUMS / 1000,
        "VS_MEUR": SUMS / 1e6,
        "sum_insured_cents": SUMS * 100,
    },
    "premium": {
        "Prämie ‰": PREMIUMS / SUMS * 1000,
        "premium per 1,000 sum insured": PREMIUMS / SUMS * 1000,
        "premium (% of SI)": PREMIUMS / SUMS * 100,
        "monthly_premium": PREMIUMS / 12,
        "Monatsbeitrag": PREMIUMS / 12,
        "Prämie (EUR/Monat)": PREMIUMS / 12,
        "prime trimestrielle": PREMIUMS / 4,
        "semi-annual premium": PREMIUMS / 2,
        "Jahresprämie (Rp.)": PREMIUMS * 100,
        "ANNUAL_PREM": PREMIUMS,
        "premium p.a.": PREMIUMS,
    },
}


@pytest.mark.parametrize(("name", "heading"), [(n, h) for n in STATED for h in STATED[n]])
def test_a_unit_in_a_header_is_converted(desk, name, heading):
    desk.basis(portfolio={"decimal": "point"})
    ran = desk.run(book(name, heading, STATED[name][heading]), "--strict")
    assert total(ran) == approx(TOTAL)
    if heading != "maturity_age":
        desk.basis(portfolio={"decimal": "point", "columns": {name: f"my {heading}"}})
        assert total(desk.run(book(name, f"my {heading}", STATED[name][heading]))) == approx(TOTAL)


@pytest.mark.parametrize(
    ("name", "heading", "unit", "values"),
    [
        ("term", "term", "months", FRAME.term * 12),
        ("term", "term (months)", "years", FRAME.term),
        ("elapsed", "elapsed", "months", FRAME.elapsed * 12),
        ("sum_insured", "sum_insured", "thousands", SUMS / 1000),
        ("sum_insured", "sum_insured (m)", "units", SUMS),
        ("premium", "premium", "per mille", PREMIUMS / SUMS * 1000),
        ("premium", "premium", "cents per_month", PREMIUMS * 100 / 12),
        ("premium", "modal_premium", "per_quarter", PREMIUMS / 4),
    ],
)
def test_the_basis_states_or_overrides_a_unit(desk, name, heading, unit, values):
    desk.basis(portfolio={"decimal": "point", "units": {name: unit}})
    assert total(desk.run(book(name, heading, values))) == approx(TOTAL)


@pytest.mark.parametrize("units", [{"term": "thousands"}, {"sum_insured": "per_mille"}])
def test_a_unit_must_suit_its_column(desk, units):
    desk.basis(portfolio={"units": units})
    desk.run(FRAME.to_csv(index=False)).refused("portfolio.units")


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("premium", "premium_m (EUR)"),
        ("sum_insured", "VS (x100)"),
        ("term", "term (semesters)"),
        ("elapsed", "elapsed (days)"),
        ("premium", "modal_premium"),
        ("sum_insured", "VS_M"),
    ],
)
def test_what_cannot_be_converted_is_refused(desk, name, heading):
    text = book(name, heading, FRAME[name])
    desk.run(text).refused(heading, "is not taken", f"portfolio.units.{name}")
    desk.basis(portfolio={"columns": {name: heading}})
    desk.run(text).refused(heading, f"portfolio.units.{name}")


@pytest.mark.parametrize("heading", ["premium_years", "premium_month", "premium (000s)"])
def test_a_plain_header_is_preferred(desk, heading):
    assert total(desk.run(FRAME.assign(**{heading: 7}).to_csv(index=False))) == approx(TOTAL)


def test_the_end_of_a_month_is_no_unit(desk):
    desk.basis(portfolio={"columns": {"premium": "premium at end of month"}})
    assert total(desk.run(book("premium", "premium at end of month", PREMIUMS))) == approx(TOTAL)


def test_months_must_be_whole_years(desk):
    text = book("term", "term_months", FRAME.term * 12 + 1)
    desk.run(text).refused("term_months", "not a whole number of years")


def test_a_premium_term_in_months(desk):
    ran = desk.run(FRAME.assign(PREM_PAYBL_M=60).to_csv(index=False))
    assert total(ran) == approx(reference.total(FRAME.assign(premium_term=5), DEMO))


def test_a_control_total_is_in_the_unit_of_its_column(desk):
    text = book("sum_insured", "VS (cents)", SUMS * 100)
    assert total(desk.run(text + f"Total,,,,{SUMS.sum() * 100},\n")) == approx(TOTAL)
    desk.run(text + f"Total,,,,{SUMS.sum()},\n").refused("control total")


def test_currencies(desk):
    header = "policy_id,entry_age,term,elapsed,sum_insured ({}),premium ({})"
    desk.run(headed(header.format("EUR", "CHF"))).refused("CHF, EUR")
    euros = headed(header.format("EUR", "€"))
    assert total(desk.run(euros.replace(",21000,", ",€21000,"))) == approx(TOTAL)
    desk.run(euros + "Z,30,20,5,£1000,50\n").refused("EUR, GBP")
    desk.write("other.csv", header.format("TCHF", "CHF") + "\nZ,30,20,5,1,50\n")
    desk.run(euros, "other.csv").refused("CHF, EUR")


def test_a_form_in_the_header_settles_the_order_of_a_date(desk):
    text = (
        "id,entry_age,term,start date (mm/dd/yyyy),sum_insured,premium\nA,35,20,02/01/2015,1000,45"
    )
    ran = desk.run(text, "--date", "2025-01-31")
    assert total(ran) == approx(
        total(desk.run("id,entry_age,term,elapsed,sum_insured,premium\nA,35,20,10,1000,45"))
    )


def test_a_row_of_units():
    row = ["", "[Monate]", "TCHF", "‰", "dd.mm.yyyy"]
    joined = ["a", "b [Monate]", "c [TCHF]", "d [‰]", "e [dd.mm.yyyy]"]
    assert header_with_units(list("abcde"), row) == joined
    assert header_with_units(list("abcd"), ["A1", "M", "EUR", "35"]) is None
    assert header_with_units(list("ab"), ["", "1000"]) is None
