"""The charges of every year agree with a plain loop that starts afresh in that year."""

import pandas as pd
import pytest
from mixed_books import CLOCKS, PRODUCTS, with_birth_dates
from projection_checks import CLAIMS, EXPENSES, assumptions
from solvency_checks import TABLES, assert_agrees, short_basis, short_book


@pytest.mark.parametrize(("seed", "product"), list(enumerate(PRODUCTS)))
def test_each_product(desk, seed, product):
    book = short_book(seed, 2, CLOCKS[seed % 3], [product]).replace({"ended": "in_force"})
    projection = assumptions(seed, claims=CLAIMS[seed // 3 % 3])
    assert_agrees(desk, book, short_basis(seed, projection=projection))


def test_a_mixed_book(desk):
    assert min(assert_agrees(desk, short_book(100, 5), short_basis(100)).loc[0]) > 0


def test_every_month_of_the_policy_year(desk):
    """January's policy is in its twelfth month, which the model rounds up to the anniversary."""
    issued = [f"2025-{month:02}-15" for month in range(12, 0, -1)]
    rows = {"product": ["endowment", "term", "arrears"] * 4, "issue_date": issued[1:] + issued[:1]}
    book = pd.DataFrame(rows).assign(entry_age=80, sex="male", term=3, sum_insured=9000)
    book = book.assign(policy_id=book.issue_date, frequency=[4, 1, 1, 12, 2, 1] * 2)
    assert_agrees(desk, book, short_basis(110, projection=assumptions(110, claims="year_end")))


@pytest.mark.parametrize(("seed", "product"), list(enumerate(["estate", "pension"], 120)))
def test_two_lives_in_every_state(desk, seed, product):
    book = pd.concat([short_book(seed, 1, products=[product])] * 3).assign(status="in_force")
    states = ["both", "first", "second"]
    assert_agrees(desk, book.assign(policy_id=states, alive=states), short_basis(seed))


@pytest.mark.parametrize("product", ["widows", "joint_annuity", "survivor_annuity"])
def test_a_guarantee_that_is_earned_only_after_the_deferment(desk, product):
    row = {"policy_id": "A", "product": product, "entry_age": 95, "second_age": 92, "term": 5}
    row |= {"sex": "male", "second_sex": "female", "annuity": 1200, "elapsed_months": 5}
    row |= {"deferment": 2, "guarantee_years": 2, "escalation": 0.03, "frequency": 4}
    assert_agrees(desk, pd.DataFrame([row]), short_basis(125))


def test_a_payment_in_arrears_that_is_due_in_the_first_month(desk):
    row = {"product": "pension", "entry_age": 85, "second_age": 80, "term": 2, "annuity": 1200}
    row |= {"sex": "male", "second_sex": "female", "issue_date": "2025-01-15", "guarantee_years": 0}
    book = pd.DataFrame([row | {"policy_id": s, "alive": s} for s in ("both", "first", "second")])
    assert_agrees(desk, book, short_basis(127))


def test_a_guarantee_outlasts_the_table(desk):
    book = short_book(126, 1, products=["annuity"])[["policy_id", "product", "sex", "annuity"]]
    book = book.assign(entry_age=118, elapsed_months=0, guarantee_years=5)
    assert assert_agrees(desk, book, short_basis(126)).expense[4] > 0


def test_new_policies_have_their_acquisition_costs_shocked_once(desk):
    book = short_book(130, 4, "elapsed", ["term", "endowment", "annuity"])
    basis = short_basis(130, projection={"expenses": {"acquisition": 300}})
    years = assert_agrees(desk, book.assign(elapsed=0, status="in_force", count=2), basis)
    assert list(years.expense) == pytest.approx([4 * 2 * 30] + [0] * (len(years) - 1), abs=1e-6)


@pytest.mark.parametrize("share", [[0], [0, 0.5, 0, 0.9]])
def test_prepaid_and_paid_up_cover_lapses_only_for_a_value(desk, share):
    row = {"product": "endowment", "entry_age": 70, "sex": "male", "term": 4, "sum_insured": 9000}
    row |= {"elapsed_months": 9, "premium_term": 2, "frequency": 4, "status": "in_force"}
    changes = [{}, {"elapsed_months": 10}, {"elapsed_months": 0}, {"status": "paid_up"}]
    changes += [{"premium_term": 1, "bonus_sum": 500}, {"product": "term", "frequency": 1}]
    # Its lapse is a loss until the last instalment, which is due in exactly a year.
    changes += [{"product": "term", "premium": 4000}]
    book = pd.DataFrame([row | change | {"policy_id": n} for n, change in enumerate(changes)])
    projection = assumptions(140, interest=0.08)
    basis = short_basis(140, interest=0.01, surrender={"share": share}, projection=projection)
    assert_agrees(desk, book, basis)


@pytest.mark.parametrize(
    "surrender", [{"of": "zillmer", "share": [0.9]}, {"of": "zillmer", "spread_years": 3}]
)
def test_zillmer_values(desk, surrender):
    book = short_book(150, 4, products=["endowment", "savings", "mortgage"])
    assert_agrees(desk, book, short_basis(150, surrender=surrender))


def test_generation_tables_by_birth_date(desk):
    improvement = {"table": "soa:2583", "base_year": 2012, "formula": "yearly"}
    tables = {sex: table | {"improvement": improvement} for sex, table in TABLES.items()}
    book = with_birth_dates(short_book(160, 5, "issue_date", ["term", "joint", "widows"]), 160)
    assert_agrees(desk, book, short_basis(160, mortality=tables))


@pytest.mark.parametrize("rates", [[0.45, 0.7, 0.3, 0.9], [0.1, 0.99, 0.1]])
def test_lapse_rates_whose_shocks_are_capped(desk, rates):
    book = short_book(170, 6, products=["term", "endowment"])
    basis = short_basis(170, projection=assumptions(170, lapse={"rates": rates}))
    years = assert_agrees(desk, book, basis)
    assert min(years.lapse_up[0], years.lapse_down[0]) > 0


@pytest.mark.parametrize("extra", [1.3, 1.499, 2.0])
def test_rates_of_death_that_a_shock_takes_to_one(desk, extra):
    """The table has 0.4 at these ages."""
    book = short_book(180, 3, products=["whole_life", "annuity", "estate"])
    book = book.assign(extra_mortality=extra, entry_age=116, elapsed_months=[0, 5, 11], term=None)
    assert_agrees(desk, book, short_basis(180))


def test_tariffs_with_their_own_assumptions_and_mass_lapse(desk):
    book = short_book(190, 9, products=["term", "endowment", "terme_fixe"])
    tariffs = {
        "A": {"solvency": {"mass_lapse": 0.7}, "interest": 0.01},
        "B": {"projection": {"expenses": EXPENSES | {"inflation": 0.07}, "claims": "year_end"}},
        "C": {
            "projection": {"lapse": {"rates": [0.2]}, "mortality": TABLES["male"] | {"scale": 0.7}}
        },
    }
    basis = short_basis(190, tariffs=tariffs, solvency={"mass_lapse": 0.3})
    assert_agrees(desk, book.assign(tariff=list("ABC") * 3), basis)
