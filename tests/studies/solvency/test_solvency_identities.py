"""What the charges and the margin must satisfy, whatever the book."""

import pandas as pd
import pytest
import solvency_reference as reference
from distributed import LocalCluster
from mixed_books import CLOCKS, DATE, mixed_basis, mixed_book
from projection_checks import EXPENSES, LAPSE, assert_same, assumptions, project
from pytest import approx
from solvency_checks import assert_agrees, run_off, short_basis, short_book, solvency

import valuation

SHOCKS = {
    "mortality": "mortality:+15%",
    "longevity": "mortality:-20%",
    "lapse_up": "lapse:+50%",
    "lapse_down": "lapse:-50%",
    "mass_lapse": "mass_lapse:40%",
    "expense": "expenses:+10%,commission:+10%,inflation:+1%",
    "catastrophe": "catastrophe:0.0015",
}
BASIS = {
    "mortality": {"table": "soa:2585"},
    "interest": 0.02,
    "portfolio": {"allow_low_premiums": True},
    "projection": {"interest": 0.03, "lapse": LAPSE, "expenses": EXPENSES},
}
TERM = {"product": "term", "entry_age": 60, "term": 5, "elapsed": 1, "sum_insured": 100_000}


def book_of(*rows):
    return pd.DataFrame([row | {"policy_id": f"P{n}"} for n, row in enumerate(rows)])


def changes(book, basis):
    """Of the whole book's best estimate, by `project`."""
    report = valuation.project(book, basis, shocks=list(SHOCKS.values()), date=DATE).document
    base = report["present_values"]["best_estimate"]
    shocked = [scenario["present_values"]["best_estimate"] for scenario in report["scenarios"]]
    return {name: value - base for name, value in zip(SHOCKS, shocked, strict=True)}


@pytest.mark.parametrize(("seed", "clock"), list(enumerate(CLOCKS, 400)))
def test_one_policy_loses_what_project_says(desk, seed, clock):
    book, basis = mixed_book(seed, 3, clock), mixed_basis(seed, projection=assumptions(seed))
    for name, found in solvency(desk, book, basis)[1].iterrows():
        expected = changes(book[book.policy_id == name], basis)
        losses = {shock: max(change, 0) for shock, change in expected.items()}
        assert found[list(SHOCKS)].to_dict() == approx(losses, abs=1e-6), name


@pytest.mark.parametrize(
    ("rows", "shocks"),
    [
        (
            [TERM, TERM | {"product": "annuity", "term": 30, "sum_insured": 3000}],
            ["mortality", "longevity", "catastrophe"],
        ),
        ([TERM | {"premium": 3000}, TERM | {"premium": 100}], reference.LAPSES),
    ],
    ids=["term cover and an annuity", "two premiums in one cell"],
)
def test_gains_do_not_offset_losses(rows, shocks):
    one, other = (changes(book_of(row), BASIS) for row in rows)
    for policies in (True, False):
        charges = valuation.solvency(book_of(*rows), BASIS, policies=policies).charges
        for shock in shocks:
            assert one[shock] * other[shock] < 0
            assert charges[shock] == approx(max(one[shock], other[shock]))


def test_the_largest_lapse_charge_is_chosen_afresh_each_year(desk):
    """The profitable policy ends first, and leaves one that loses if it stays."""
    book = book_of(TERM | {"term": 3, "premium": 9000}, TERM | {"premium": 100})
    years = assert_agrees(desk, book, BASIS)
    assert list(years[reference.LAPSES].idxmax(axis=1)) == ["mass_lapse"] * 2 + ["lapse_down"] * 2


def test_a_policys_lapse_is_its_share_of_the_books_largest_today(desk):
    """Fewer lapses cost more over the years, and are all that the second policy loses by."""
    book = book_of(TERM | {"term": 2, "premium": 9000}, TERM | {"term": 20, "premium": 100})
    report, by_policy = solvency(desk, book, BASIS)
    years = run_off(report)
    assert years.lapse_down.sum() > years.mass_lapse.sum()
    assert report["lapse_from"] == "mass_lapse"
    assert list(by_policy.lapse) == approx([years.mass_lapse[0], 0])


KEYS = ["cost_of_capital", "taper", "taper_floor"]
OLD, NEW, BRITISH = (0.06, 1, 0), (0.0475, 0.96, 0.5), (0.04, 0.9, 0.25)


@pytest.mark.parametrize(
    ("date", "stated", "rules", "other"),
    [
        (None, (), OLD, NEW),
        ("2027-01-29", (), OLD, NEW),
        ("2027-01-30", (), NEW, OLD),
        ("2025-12-31", BRITISH, BRITISH, None),
        ("2027-12-31", BRITISH, BRITISH, None),
        ("2027-12-31", (0.0475, 0.96, 0), (0.0475, 0.96, 0), None),
        ("2027-12-31", (0.05,), (0.05, 0.96, 0.5), None),
    ],
)
def test_the_margin_follows_the_rules_of_its_date(desk, date, stated, rules, other):
    """The book runs long enough to reach each floor."""
    basis = BASIS | {"solvency": dict(zip(KEYS, stated, strict=False))}
    report, _ = solvency(desk, book_of(TERM | {"term": 30}), basis, date=date)

    def margin(cost, taper, floor):
        lives = enumerate(reference.life(year["charges"]) for year in report["years"])
        return sum(cost * max(taper**t, floor) * life / 1.03 ** (t + 1) for t, life in lives)

    assert report["risk_margin"] == approx(margin(*rules))
    if other:
        assert report["other_rules"][0]["risk_margin"] == approx(margin(*other))


def varied(seed, size):
    book = short_book(seed, size, CLOCKS[seed % 3], ["endowment", "term", "pension"])
    book = book.assign(tariff=list("ABC") * (size // 3), channel=list("xy") * (size // 2))
    tariffs = {
        "A": {"interest": 0.01, "solvency": {"mass_lapse": 0.7}},
        "B": {"surrender": {"share": [0, 0.5, 0]}, "projection": {"claims": "year_end"}},
        "C": {"projection": {"lapse": {"rates": [0.5]}, "expenses": {"inflation": 0.05}}},
    }
    return book, short_basis(seed, tariffs=tariffs)


def test_the_parts_add_up(desk, small_blocks):
    book, basis = varied(410, 36)
    report, by_policy = solvency(desk, book, basis, "--by=channel")
    whole = report["charges"] | {"best_estimate": report["best_estimate"]}
    assert by_policy[list(whole)].sum().to_dict() == approx(whole)
    assert_same(by_policy, project(desk, book, basis)[1][["best_estimate"]])
    for key, label, column in [("subtotals", "tariff", "tariff"), ("by", "value", "channel")]:
        parts = {
            part[label]: part["charges"] | {"best_estimate": part["best_estimate"]}
            for part in report[key]
        }
        expected = by_policy[list(whole)].groupby(book.set_index("policy_id")[column]).sum()
        assert_same(pd.DataFrame(parts).T, expected)


def test_the_order_of_rows_and_the_cutting_into_pieces_do_not_matter(desk, monkeypatch):
    book, basis = varied(421, 36)
    longest = book[book.term.notna() & (book.status == "in_force")][:1].assign(term=15)
    book = pd.concat([book, longest.assign(policy_id="longest")])
    report, by_policy = solvency(desk, book, basis)
    monkeypatch.setattr("valuation.files.lines.BLOCK_BYTES", 1500)
    monkeypatch.setattr("valuation.studies.solvency.charges._POLICY_YEARS", 40)
    monkeypatch.setattr("valuation.studies.solvency.charges._WITH_MONTHS", 16)
    again, backwards = solvency(desk, book[::-1], basis)
    assert_same(run_off(again), run_off(report))
    assert_same(backwards, by_policy[list(report["charges"])])
    assert again["risk_margin"] == approx(report["risk_margin"], rel=1e-12)


def test_a_count_stands_for_so_many_rows(desk):
    book, basis = short_book(430, 4).assign(count=1), short_basis(430)
    thrice = pd.concat([book] * 3).assign(policy_id=range(12))
    counted, listed = (solvency(desk, b, basis)[0] for b in (book.assign(count=3), thrice))
    assert_same(run_off(counted), run_off(listed))


def test_threads_and_a_cluster_give_the_same_bytes(desk, small_blocks, monkeypatch):
    solvency(desk, *varied(440, 36))
    commands = [
        ["solvency", "--by=channel", "--policies=charges.csv"],
        ["project", "--shock=catastrophe:0.0015,interest:-1%"],
    ]

    def everything(*options):
        options = ["book.csv", "--date", DATE, "--format=json", *options]
        ran = [desk(*command, *options) for command in commands]
        assert [each.code for each in ran] == [0, 0], ran
        return [each.out for each in ran], desk.read("charges.csv")

    alone = everything("--threads=1")
    assert everything("--threads=3") == alone

    def projected_here(*_):
        raise AssertionError("The cluster must do the projecting.")

    # Every projection needs these rates, and the worker's process keeps its own.
    monkeypatch.setattr("valuation.projection.chances.MonthlyRates.__init__", projected_here)
    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=True, **place) as cluster:
        assert everything("--scheduler", cluster.scheduler_address) == alone
