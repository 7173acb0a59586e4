"""What must hold of any movement."""

from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml
from contracts_reference import policies
from distributed import LocalCluster
from histories import PLAIN, History
from mixed_books import year_end_basis, year_end_book
from pytest import approx

import valuation

LEDGER = {"income": 250_000, "expenses": 31_000}
TARIFF = {"mortality": {"table": "norway-1918-male"}, "interest": 0.03}
YEAR = {"from_": "2027-12-31", "date": "2028-12-31"}


def history(seed, clock, **options):
    book = year_end_book(seed, 60, clock)
    book["tariff"] = book["tariff"].map(lambda name: "A" if name < "E" else "B")
    # Two tariffs on one table, as each takes time.
    basis, lower = year_end_basis(seed) | TARIFF, {"strengthening": {"interest": 0.0}}
    basis["tariffs"] = {name: basis["tariffs"][name] | lower for name in "AB"}
    return History(seed, book, basis, **options)


@cache
def files():
    return history(11, "issue_date").files()


@cache
def whole():
    return valuation.movement(**files(), **LEDGER, by="sex")


def test_opening_and_closing_are_those_of_run_without_carried_rows():
    for end, day in (("opening", "from_"), ("closing", "date")):
        book = files()[end].query("tariff != 'X'")
        run = valuation.run(book, files()["basis"], date=files()[day], method="none")
        assert whole().reserve[end] == approx(run.individual["balance_sheet"], rel=1e-12)
        assert whole().document["business"][end]["policies"] == len(run.policies)


def test_the_lines_add_up_for_each_policy_and_for_the_book():
    rows = whole().policies[list(whole().reserve)]
    assert list(rows.iloc[:, :-1].sum(axis=1)) == approx(list(rows["closing"]), abs=1e-6)
    assert rows.sum().to_dict() == approx(whole().reserve)
    business = whole().business[["policies", "sum_insured", "annuity"]]
    assert list(business[:-1].sum()) == approx(list(business.iloc[-1]))


@pytest.mark.parametrize("premiums", [None, 2_400_000])
def test_the_surplus_is_money_received_less_paid_less_the_rise_of_the_reserve(premiums):
    found = valuation.movement(**files(), **LEDGER, premiums=premiums)
    cash, reserve = found.cash, found.reserve
    received = (premiums or cash["premiums"]) + LEDGER["income"]
    paid = sum(cash[k] for k in ("dividends", "annuities", "deaths", "surrenders", "maturities"))
    rise = reserve["closing"] - reserve["opening"] - reserve["not_compared"]
    assert found.surplus["total"] == approx(received - paid - LEDGER["expenses"] - rise)


def test_what_the_book_needs():
    needs, surplus, reserve = whole().needs, whole().surplus, whole().reserve
    assert surplus["interest"] == approx(LEDGER["income"] - needs["income"])
    assert surplus["expenses"] == approx(needs["loadings"] - LEDGER["expenses"])
    assert needs["yield"] == approx(2 * needs["income"] / (reserve["opening"] + reserve["closing"]))


@pytest.mark.parametrize("clock", ["issue_date", "elapsed_months"])
def test_two_half_years_add_up_to_the_year(clock):
    story, middle = history(12, clock, fates=PLAIN, is_dated=True), date(2028, 7, 1)
    year, first, second = (
        pd.json_normalize(valuation.movement(**each, income=0, expenses=0).document).iloc[0]
        for each in (story.files(), story.files(end=middle), story.files(start=middle))
    )
    flows = year.filter(
        regex=r"^(business|reserve|cash|surplus|risk)\.(?!opening|closing|.*changed)"
    )
    assert (first[flows.index] + second[flows.index]).to_dict() == approx(flows.to_dict(), abs=1e-5)
    assert first["reserve.closing"] == approx(second["reserve.opening"])


def test_the_order_of_rows_does_not_matter():
    books = {
        e: files()[e].sample(frac=1, random_state=len(files()[e])) for e in ("opening", "closing")
    }
    found = valuation.movement(**files() | books, **LEDGER)
    pd.testing.assert_frame_equal(found.business, whole().business)
    pd.testing.assert_frame_equal(
        *(each.policies.set_index("policy_id").sort_index() for each in (found, whole())), atol=1e-6
    )


def test_subtotals_and_by_add_up():
    total = pd.json_normalize(whole().document, sep="_").iloc[0]
    for parts in (whole().subtotals, whole().by):
        sums = parts.filter(regex="^(business|changed|reserve|cash|surplus|risk)_").dropna(axis=1)
        assert len(parts) > 1
        assert len(sums.columns) > 80
        assert sums.sum().to_dict() == approx(total[sums.columns].to_dict(), abs=1e-5)


def test_threads_and_a_cluster_give_the_same_bytes(desk, small_blocks):
    desk.write("basis.yaml", yaml.safe_dump(files()["basis"]))
    books = [desk.write(f"{e}.csv", files()[e].to_csv(index=False)) for e in ("opening", "closing")]

    def written(*options):
        usual = "--date", YEAR["date"], "--by", "sex", "--policies", "rows.csv", "--format", "json"
        ran = desk("movement", *books, *usual, *options)
        assert ran.json["reserve"] == approx(whole().reserve)
        return ran.out, desk.read("rows.csv")

    alone = written("--threads", 1)
    assert written("--threads", 3) == alone
    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=True, **place) as cluster:
        assert written("--scheduler", cluster.scheduler_address) == alone


def yearly_book(size):
    """On an anniversary, with the rate of death of each in the year that begins."""
    random = np.random.default_rng(size)
    products = ["endowment", "term", "pure_endowment", "decreasing_term"]
    book = pd.DataFrame({"policy_id": [f"P{n}" for n in range(size)], "term": 25})
    book["product"], book["entry_age"] = (
        random.choice(products, size),
        random.integers(30, 60, size),
    )
    book["elapsed"], book["sum_insured"] = random.integers(0, 25, size), 100_000
    each = list(policies(book, TARIFF).values())
    return book, each, np.array([policy.q1[policy.t] for policy in each])


def test_the_risk_premium_is_the_rate_of_death_times_the_sum_at_risk():
    book, each, q = yearly_book(40)
    found = valuation.movement(book, book.assign(elapsed=book.elapsed + 1), TARIFF).policies
    at_risk = [p.death_benefit(p.t, p.sum, 0) - p.at(p.t + 1)["net"] for p in each]
    assert list(found.set_index("policy_id").risk_premiums[book.policy_id]) == approx(-q * at_risk)


def test_deaths_as_expected_leave_no_risk_result():
    book, _, q = yearly_book(40)
    living, dying = book.assign(count=1 - q), book.assign(count=q, policy_id=book.policy_id + "d")
    exits = dying[["policy_id"]].assign(exit_reason="died", exit_date=YEAR["date"])
    closing = living.assign(elapsed=book.elapsed + 1)
    found = valuation.movement(pd.concat([living, dying]), closing, TARIFF, exits=exits, **YEAR)
    assert found.cash["deaths"] > 10_000
    assert found.surplus["risk"] == approx(0, abs=1e-6)


def test_a_book_simulated_on_the_tariff_has_a_risk_result_near_zero():
    kinds, each, q = yearly_book(50)
    random, copies = np.random.default_rng(1), 2000
    book = kinds.loc[kinds.index.repeat(copies)].assign(policy_id=range(50 * copies))
    dies = random.random(len(book)) < q.repeat(copies)
    days = pd.Timestamp("2028-01-01") + pd.to_timedelta(random.integers(0, 366, dies.sum()), "D")
    exits = book.loc[dies, ["policy_id"]].assign(exit_reason="died", exit_date=days)
    closing = book.assign(elapsed=book.elapsed + 1)[~dies]
    found = valuation.movement(book, closing, TARIFF, exits=exits, policies=False, **YEAR)
    at_risk = np.array([p.death_benefit(p.t, p.sum, 0) - p.at(p.t + 1)["net"] for p in each])
    deviation = np.sqrt(copies * (q * (1 - q) * at_risk**2).sum())
    assert abs(found.surplus["risk"]) < 3 * deviation < 0.11 * found.cash["deaths"]
