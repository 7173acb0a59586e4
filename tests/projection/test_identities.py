"""Who can lapse, what is refunded, and that the order of lives or policies is of no account."""

from itertools import product

import pandas as pd
import pytest
from mixed_books import CLOCKS, DATE, PRODUCTS, mixed_basis, mixed_book
from projection_checks import CLAIMS, LAPSE, assert_agrees, assert_same, assumptions, project
from projection_reference import FLOWS, Book
from pytest import approx

MAKEHAM = {"mortality": {"law": {"A": 0.00022, "B": 2.7e-6, "c": 1.124}}, "interest": 0.03}
FREQUENCIES, TIMINGS = [1, 2, 4, 12], ["annual", "instalments"]
ALL_LAPSE = "--shock=mass_lapse:100%"


def book_of(*rows):
    return pd.DataFrame([{"policy_id": f"P{n}"} | row for n, row in enumerate(rows)])


def after_the_shock(report):
    return report["scenarios"][0]["present_values"]


def test_prepaid_term_cover_is_worth_its_claims(desk):
    row = {"product": "term", "entry_age": 50, "term": 20, "premium_term": 1, "elapsed": 2}
    book = book_of(row | {"sum_insured": 300_000, "premium": 22_000})
    report, _ = project(desk, book, MAKEHAM | {"projection": {"lapse": LAPSE}}, ALL_LAPSE)
    for values in (report["present_values"], after_the_shock(report)):
        assert values["best_estimate"] == approx(15_789.96, abs=0.005)


def test_a_monthly_payer_has_paid_nothing_ahead(desk):
    row = {"entry_age": 40, "term": 20, "elapsed_months": 13, "frequency": 12}
    book = book_of(row | {"sum_insured": 100_000, "premium": 4200})
    report, _ = project(desk, book, MAKEHAM, ALL_LAPSE)
    assert after_the_shock(report)["surrenders"] == approx(4042.66, abs=0.005)


@pytest.mark.parametrize(("frequency", "timing"), list(product(FREQUENCIES, TIMINGS)))
def test_without_interest_or_deaths_a_surrender_returns_what_was_paid(desk, frequency, timing):
    rows, paid = [], 0
    for name, years, months in product(["endowment", "terme_fixe"], [1, 3, 5], range(1, 60, 7)):
        row = {"product": name, "entry_age": 30, "term": 5, "premium_term": years}
        row |= {"elapsed_months": months, "frequency": frequency}
        rows.append(row | {"sum_insured": 1200 * years, "premium": 1200})
        paid += 1200 / frequency * len(range(0, min(months, 12 * years), 12 // frequency))
    basis = {"mortality": {"law": {"A": 0, "B": 1e-12, "c": 1.1}}, "interest": 0}
    report, _ = project(desk, book_of(*rows), basis | {"timing": {"premiums": timing}}, ALL_LAPSE)
    assert after_the_shock(report)["surrenders"] == approx(paid)


@pytest.mark.parametrize(("claims", "frequency"), list(product(CLAIMS, FREQUENCIES)))
def test_a_death_refunds_the_premiums_of_every_year_begun(desk, claims, frequency):
    row = {"product": "savings", "entry_age": 70, "term": 10, "premium_term": 4, "elapsed": 0}
    book = book_of(row | {"frequency": frequency, "sum_insured": 5000, "premium": 1200})
    basis = MAKEHAM | {"products": {"savings": PRODUCTS["savings"]}}
    years = project(desk, book, basis | {"projection": {"claims": claims}})[0]["years"][:10]
    refunds = [year["deaths"] / year["died"] for year in years]
    assert refunds == approx([1200 * min(k + 1, 4) for k in range(10)])


def test_a_terme_fixe_is_administered_until_its_term(desk):
    row = {"product": "terme_fixe", "entry_age": 80, "term": 10, "elapsed": 3}
    projection = {"interest": 0, "expenses": {"per_policy": 60}}
    book = book_of(row | {"sum_insured": 5000})
    report, by_policy = project(desk, book, MAKEHAM | {"projection": projection})
    assert [report["present_values"]["expenses"], *by_policy.expenses] == approx([7 * 60] * 2)
    assert [year["policies"] for year in report["years"]] == approx([1] * 7 + [0])
    assert [year["died"] for year in report["years"]] == approx([0] * 8)


@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_premiums_for_the_whole_term_bring_lapses_in_its_last_year_too(desk, frequency):
    row = {"product": "term", "entry_age": 50, "term": 5, "elapsed_months": 51}
    book = book_of(row | {"frequency": frequency, "sum_insured": 100_000})
    basis = {"mortality": {"law": {"A": 0, "B": 1e-12, "c": 1.1}}, "interest": 0}
    report, _ = project(desk, book, basis | {"projection": {"lapse": LAPSE}}, ALL_LAPSE)
    assert report["years"][0]["lapsed"] == approx(1 - 0.97 ** (9 / 12))
    assert after_the_shock(report)["deaths"] == 0


@pytest.mark.parametrize("seed", range(200, 203))
def test_nobody_lapses_who_has_nothing_to_pay_or_to_take(desk, seed):
    book = mixed_book(seed, 150, "elapsed_months").drop(columns="bonus_sum")
    book = book[(book.status == "paid_up") | (book.elapsed_months >= 12 * book.premium_term)]
    basis = mixed_basis(seed, surrender={"share": [0]}, projection=assumptions(seed))
    report, by_policy = project(desk, book, basis, ALL_LAPSE)
    assert sum(year["lapsed"] for year in report["years"]) == 0
    assert after_the_shock(report) == approx(report["present_values"])
    basis["projection"]["lapse"] = {"rates": [0]}
    assert_same(by_policy[FLOWS], project(desk, book, basis)[1][FLOWS])


@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_lapses_stop_with_the_last_instalment(desk, frequency):
    row = {"product": "term", "entry_age": 50, "term": 5, "premium_term": 2, "elapsed": 0}
    book = book_of(row | {"frequency": frequency, "sum_insured": 100_000})
    report, _ = project(desk, book, MAKEHAM | {"projection": {"lapse": LAPSE}}, "--step=month")
    lapsing = [month["month"] for month in report["months"] if month["lapsed"]]
    paying = [month["month"] for month in report["months"] if month["premiums"]]
    assert lapsing == list(range(1, paying[-1]))


def near_twins(seed):
    """Each policy beside some that differ only in what decides on lapses."""
    book = mixed_book(seed, 3, CLOCKS[seed % 3], ["term", "endowment", "savings", "estate"])
    book = book.assign(status="in_force", premium_term=1, frequency="4", bonus_sum=0, tariff="A")
    changes = [{}, {"bonus_sum": 900}, {"frequency": "12"}, {"premium_term": None}, {"tariff": "B"}]
    book = pd.concat([book.assign(**change) for change in changes], ignore_index=True)
    return book.assign(policy_id=[f"P{n}" for n in book.index])


@pytest.mark.parametrize("seed", range(210, 214))
def test_near_twins_are_kept_apart_in_every_command(desk, seed):
    book, shares = near_twins(seed), [[0], [0, 0.5, 0, 0, 0.9], [0.8, 0.8, 0]]
    tariffs = {
        name: {"surrender": {"share": shares[(seed + n) % 3]}} for n, name in enumerate("AB")
    }
    basis = mixed_basis(seed, tariffs=tariffs, projection=assumptions(seed))
    assert_agrees(desk, book, basis)
    report, by_policy = project(desk, book, basis, "--by=tariff", "--shock=mass_lapse:40%")
    loop = Book(book, basis, DATE).project(mass_lapse=0.4)[0]
    assert after_the_shock(report) == approx(loop.sum().to_dict())
    total = report["present_values"]
    by_tariff = pd.DataFrame([part["present_values"] for part in report["by"]])
    assert by_tariff.sum().to_dict() == approx(total)
    options = ["book.csv", "--date", DATE, "--format=json"]
    for name in ("P0", "P3"):
        one = desk("explain", name, *options, "--project").json["projection"]
        assert one["present_values"] == approx(by_policy.loc[name, list(total)].to_dict())
    desk("compress", *options, "--points=15", "--model-points=points.csv")
    points = desk("project", "points.csv", *options[1:]).json
    assert points["present_values"] == approx(total, rel=1e-3)


@pytest.mark.parametrize(("seed", "clock"), list(enumerate(CLOCKS, 220)))
def test_swapping_two_lives_changes_nothing(desk, seed, clock):
    couples = [name for name, terms in PRODUCTS.items() if "lives" in terms]
    book = mixed_book(seed, 60, clock, couples + ["survivor_annuity"] * 4)
    book = book.drop(columns="extra_mortality")
    book.loc[book.annuity.notna(), "guarantee_years"] = 15
    names = {"entry_age": "second_age", "sex": "second_sex"}
    swapped = book.rename(columns=names | {new: old for old, new in names.items()})
    swapped["alive"] = book.alive.replace({"first": "second", "second": "first"})
    basis = mixed_basis(seed, projection=assumptions(seed))
    (one, by_policy), (other, swapped_by_policy) = (
        project(desk, each, basis, "--shock=mass_lapse:40%") for each in (book, swapped)
    )
    assert_same(by_policy[FLOWS], swapped_by_policy[FLOWS])
    assert_same(pd.DataFrame(one["years"]), pd.DataFrame(other["years"]))
    assert after_the_shock(one) == approx(after_the_shock(other))


@pytest.mark.parametrize(("seed", "clock"), list(enumerate(CLOCKS, 230)))
def test_it_is_of_no_account_which_policies_share_a_piece(desk, monkeypatch, seed, clock):
    book = mixed_book(seed, 90, clock).assign(tariff=list("ABC") * 30)
    tariffs = {
        "A": {"interest": 0.01},
        "B": {"surrender": {"share": [0, 0.5, 0]}, "projection": {"claims": "year_end"}},
        "C": {"projection": {"lapse": {"rates": [0.2, "100%", 0.1]}, "interest": 0.05}},
    }
    basis = mixed_basis(seed, tariffs=tariffs, projection=assumptions(seed))
    together, by_policy = project(desk, book, basis, "--step=month", ALL_LAPSE)
    monkeypatch.setattr("valuation.projection.cohorts._CELL_YEARS", 1)
    apart, each_alone = project(desk, book, basis, "--step=month", ALL_LAPSE)
    assert_same(by_policy[FLOWS], each_alone[FLOWS])
    assert_same(pd.DataFrame(together["months"]), pd.DataFrame(apart["months"]))
    assert after_the_shock(together) == approx(after_the_shock(apart))
