"""Figures and identities that the year-end reserve must keep."""

import pandas as pd
import pytest
from mixed_books import DATE, mixed_basis, mixed_book
from pytest import approx

import valuation

MAKEHAM = {"mortality": {"law": {"A": 0.00022, "B": 2.7e-6, "c": 1.124}}}
ZINSZUSATZRESERVE = MAKEHAM | {
    "interest": "4%",
    "strengthening": {"interest": {"reference": "1.57%", "years": 15}},
}
ENDOWMENT = {"entry_age": 40, "term": 30, "sum_insured": 100_000}
GIVEN = {"portfolio": {"columns": {"net_premium": "given"}, "allow_low_premiums": True}}
CASES = [(40, "elapsed"), (42, "issue_date")]


def policies(book, basis):
    return valuation.run(book, basis, date=DATE, method="none").policies


def assert_same(found, expected):
    assert list(found) == approx(list(expected), rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("interest", [{"reference": "1.57%", "years": 15}, {"reference": "1.57%"}])
def test_two_policies_of_one_contract_each_get_their_own_fifteen_years(interest):
    """No Zinszusatzreserve is published. Two separate calculations agree on these."""
    book = pd.DataFrame(ENDOWMENT | {"elapsed": [5, 20]})
    basis = ZINSZUSATZRESERVE | {"strengthening": {"interest": interest}}
    found = policies(book, basis)
    assert list(found.net_premium) == approx([1802.6501] * 2, abs=5e-5)
    assert list(found.net) == approx([9843.45, 53264.99], abs=0.005)
    assert list(found.strengthening) == approx([9279.80, 16118.69], abs=0.005)
    totals = valuation.run(book, basis, policies=False).individual
    assert totals["strengthening_interest"] == approx(9279.80 + 16118.69, abs=0.01)
    assert totals["balance_sheet"] == approx(9843.45 + 53264.99 + 9279.80 + 16118.69, abs=0.02)


@pytest.mark.parametrize(("seed", "clock", "above"), [(40, "elapsed", 0), (41, "issue_date", 0.01)])
def test_a_reference_rate_that_is_not_below_the_tariffs_adds_exactly_nothing(seed, clock, above):
    basis = mixed_basis(seed)
    basis["strengthening"] = {"interest": {"reference": basis["interest"] + above}}
    found = policies(mixed_book(seed, 100, clock), basis)
    assert set(found.strengthening) == {0}
    assert list(found.balance_sheet) == list(found.booked)


@pytest.mark.parametrize(("seed", "clock"), CASES)
@pytest.mark.parametrize("interest", [0.02, {"reference": 0.02, "years": 120}])
def test_one_rate_for_all_years_is_a_shock_with_premiums_held(seed, clock, interest):
    """On products whose every reserve rises, as a strengthening is never below 0."""
    book = mixed_book(seed, 60, clock, ["endowment", "whole_life", "annuity", "pension"])
    basis = mixed_basis(seed, interest=0.04, booked=None, dividend=None, lapse=None)
    shocked = valuation.sensitivity(book, basis, shocks="interest:-2%", date=DATE)
    found = policies(book, basis | {"strengthening": {"interest": interest}})
    held = shocked.document["scenarios"][0]["premium_held"]
    assert found.balance_sheet.sum() == approx(held["total"], rel=1e-10)


@pytest.mark.parametrize(("seed", "clock"), CASES)
def test_giving_the_computed_net_premium_changes_nothing(seed, clock):
    book = mixed_book(seed, 100, clock).query("status != 'ended'")
    basis = mixed_basis(
        seed,
        booked={"reserve": ["zillmer"], "plus": ["unearned_premium"], "unearned": "own"},
        surrender={"of": "zillmer", "spread_years": 5},
        strengthening={"interest": {"reference": -0.01}},
    )
    computed = policies(book, basis)
    given = computed.net_premium.to_numpy() / book["count"]
    found = policies(book.assign(given=given), basis | GIVEN)
    for column in computed.select_dtypes("float").dropna(axis="columns"):
        assert_same(found[column], computed[column])


@pytest.mark.parametrize("months", [0, 7])
def test_a_policy_with_increases_is_valued_from_one_row_as_the_sum_of_its_slices(months):
    increases = {0: 100_000, 3: 5000, 4: 7000, 9: 20_000}
    slices = pd.DataFrame(
        {"entry_age": 40 + k, "term": 30 - k, "elapsed_months": 12 * (11 - k) + months}
        | {"sum_insured": amount}
        for k, amount in increases.items()
    )
    parts = policies(slices, ZINSZUSATZRESERVE)
    row = slices[:1].assign(sum_insured=sum(increases.values()), given=parts.net_premium.sum())
    whole = policies(row, ZINSZUSATZRESERVE | GIVEN)
    measures = ["net", "total", "strengthening", "balance_sheet"]
    assert_same(whole[measures].sum(), parts[measures].sum())


def test_a_capped_reserve_takes_credit_only_for_the_premium_that_will_come():
    """The figures are from a separate calculation."""
    book = pd.DataFrame(ENDOWMENT | {"term": 20, "elapsed": [8], "premium": 3000})
    basis = MAKEHAM | {"interest": "3%"}
    free, capped = (valuation.run(book, basis | cap) for cap in ({}, {"net_premium_cap": "100%"}))
    assert free.individual["net"] == approx(33_062.28, abs=0.005)
    assert capped.individual["net"] == approx(39_821.02, abs=0.005)
    assert free.warnings
    assert not capped.warnings
    effect = {"policies": 1, "net_premiums": 664.05, "reserve": 39_821.02 - 33_062.28}
    assert capped.document["net_premium_cap"] == approx(effect | {"zillmer": 0, "fpt": 0}, abs=0.01)


def test_the_report_counts_the_policies_whose_other_premiums_are_capped():
    """The net premium is 3,664. The Zillmer premium and the later ones of fpt are above 3,900."""
    book = pd.DataFrame(ENDOWMENT | {"term": 20, "elapsed": 8, "premium": [3000, 3700, 3800, 5000]})
    basis = MAKEHAM | {"interest": "3%", "net_premium_cap": "100%", "expenses": {"alpha": "4%"}}
    found = valuation.run(book, basis | {"booked": {"reserve": ["fpt"]}}).document
    assert [found["net_premium_cap"][key] for key in ("policies", "zillmer", "fpt")] == [1, 3, 3]


def test_one_policys_margin_does_not_cover_the_shortfall_of_its_twin():
    """Lower interest adds more to the value of a high premium than to that of the benefits."""
    book = pd.DataFrame(ENDOWMENT | {"elapsed": 5, "given": [1802.6501, 9000]})
    totals = valuation.run(book, ZINSZUSATZRESERVE | GIVEN, policies=False).individual
    assert totals["strengthening"] == approx(9279.80, abs=0.005)


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ({"given": [1000, 2000]}, GIVEN),
        ({"premium": [1820, 2020]}, {"net_premium_cap": "100%", "expenses": {"alpha": "4%"}}),
    ],
)
def test_of_twins_with_their_own_premiums_only_one_counts_as_negative(columns, keys):
    book = pd.DataFrame(ENDOWMENT | {"elapsed": 1} | columns)
    basis = MAKEHAM | {"interest": "4%"} | keys
    reserves = policies(book, basis)
    found = valuation.run(book, basis, policies=False).document["negative"]
    for measure, negative in found.items():
        below = reserves[measure][reserves[measure] < 0]
        assert negative == approx({"policies": len(below), "sum": below.sum()})
    assert max(negative["policies"] for negative in found.values()) == 1


def test_piccards_reserves_are_not_strengthened():
    book = pd.DataFrame(ENDOWMENT | {"elapsed": [5], "premium": 2200})
    basis = ZINSZUSATZRESERVE | {"second_order": {"interest": "5%"}}
    beside_net = basis | {"booked": {"reserve": ["net", "piccard_dividend"]}}
    assert policies(book, beside_net).strengthening.item() == approx(9279.80, abs=0.005)
    alone = basis | {"booked": {"reserve": ["necessary"]}}
    alone["strengthening"] = {"mortality": "norway-1918-male", "interest": "1%"}
    assert policies(book, alone).strengthening.item() == 0


def test_a_group_method_adds_what_other_premiums_change_policy_by_policy():
    """So its error is the one that it has on the tariff's premiums."""
    book = pd.DataFrame(ENDOWMENT | {"entry_age": [25, 33, 40, 52], "elapsed": 12, "premium": 1900})
    basis = MAKEHAM | {"interest": "4%"}
    usual, own = (
        valuation.compare(rows, basis | keys, method=["jecklin", "lidstone"]).methods
        for rows, keys in [
            (book, {}),
            (book.assign(given=[1500, None, 1700, None]), GIVEN | {"net_premium_cap": "100%"}),
        ]
    )
    assert (own.individual_total != usual.individual_total).all()
    assert_same(*(each.grouped_total - each.individual_total for each in (own, usual)))


@pytest.mark.parametrize(("seed", "clock"), CASES)
def test_costs_spread_over_all_premiums_give_the_surrender_value_on_the_net_reserve(seed, clock):
    book = mixed_book(seed, 100, clock, ["endowment", "savings", "joint_endowment", "annuity"])
    on_net, spread = (
        policies(book, mixed_basis(seed, surrender=surrender, net_premium_cap=1.0))
        for surrender in ({"of": "net"}, {"of": "zillmer", "spread_years": 35})
    )
    assert_same(spread.surrender_value, on_net.surrender_value)


def test_in_the_year_that_closes_the_new_table_the_reserve_grows_to_the_death_benefit():
    """The new table ends with age 120, and the tariff's ten years later."""
    row = {"product": "whole_life", "entry_age": 60, "elapsed_months": [726], "sum_insured": 1000}
    strengthening = {"mortality": "soa:2585", "interest": {"reference": "1%"}}
    basis = {"mortality": "standard-select", "interest": "4%", "strengthening": strengthening}
    found = policies(pd.DataFrame(row), basis)
    assert_same(found.balance_sheet, [(1000 / 1.01 + 1000) / 2])
