import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from books import DATA
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad

from valuation.studies.widows.dormoy import DormoyFund
from valuation.studies.widows.tabular import TabularFund, forces_of
from valuation.tables.load import load_mortality
from valuation.tables.options import TableOptions

survivals, powers = st.floats(0.5, 0.99), st.floats(0.05, 0.95)
interests = st.floats(0, 0.1)
TIMES = np.array([0, 0.3, 1, 7.5, 20, 64.25, 190])


def jenzer(cell):
    interest = 0.035 if math.isnan(cell.interest) else cell.interest
    fund = DormoyFund(
        np.nan_to_num(cell.s, nan=0.97), 1 if math.isnan(cell.power) else cell.power, interest
    )
    at = np.array(cell.t)
    scale, _, name = cell.quantity.rpartition("*")
    return (
        float(scale or 1)
        * {
            "omega": lambda: fund.closed(at)[0],
            "z": lambda: fund.closed(at)[1],
            "Omega": lambda: fund.open(at)[0],
            "Z": lambda: fund.open(at)[1],
            "envelope": lambda: fund.envelope(at),
            "premium": lambda: fund.premium,
            "peak_time": lambda: fund.closed_peaks().widows.time,
            "peak_widows": lambda: fund.closed_peaks().widows.height,
            "stationary_widows": lambda: fund.stationary[0],
            "stationary_reserve": lambda: fund.stationary[1],
        }[name]()
    )


def test_jenzers_432_sound_cells():
    """He worked with logarithm tables: within two units of the last digit, or 0.05 %."""
    cells = pd.read_csv(DATA / "jenzer-1930.csv", dtype={"printed": str})
    sound = cells[cells.agrees == "yes"].rename(columns={"lambda": "power"})
    assert len(sound) == 432
    for cell in sound.itertuples():
        unit = 10.0 ** -len(cell.printed.partition(".")[2])
        assert jenzer(cell) == approx(float(cell.printed), abs=2 * unit, rel=5e-4), cell


@pytest.mark.parametrize(
    ("power", "interest"), [(0, 0.03), (1e-12, 0.03), (0.5, 0), (0.5, 1e-13), (1, -0.01), (3, 0.04)]
)
def test_closed_forms_against_quadrature(power, interest):
    fund, a, delta = DormoyFund(0.95, power, interest), -math.log(0.95), math.log1p(interest)

    def widows(t):
        return (1 - 0.95**t) * 0.95 ** (power * t)

    def ahead(curve, t):
        return quad(lambda u: math.exp(-delta * u) * curve(t + u), 0, 3000, limit=200)[0]

    premium = ahead(widows, 0) / ahead(lambda t: 0.95**t, 0)

    def reserve(t):
        return ahead(lambda u: widows(u) - premium * 0.95**u, t)

    at = np.array(12.0)
    assert fund.premium == approx(premium, rel=1e-9)
    assert fund.closed(at) == approx((widows(12), reserve(12)), rel=1e-9)
    assert fund.open(at) == approx(
        [y(12) + a * quad(y, 0, 12)[0] for y in (widows, reserve)], rel=1e-9
    )


@pytest.mark.parametrize("power", [0.01, 0.5, 1, 1.5, 10])
def test_peaks_against_a_search(power):
    fund, times = DormoyFund(0.966, power, 0.035), np.arange(0, 300, 0.002)
    pairs = list(zip(fund.closed_peaks(), fund.closed(times), strict=True))
    if power > 1:
        pairs += zip(fund.open_peaks(), fund.open(times), strict=True)
    else:
        assert fund.open_peaks() == tuple((math.inf, level) for level in fund.stationary)
    for peak, curve in pairs:
        assert peak.time == approx(times[curve.argmax()], abs=0.002)
        assert peak.height == approx(curve.max(), abs=1e-7)


@given(survivals, powers, interests)
def test_jenzers_theorems(survival, power, interest):
    fund = DormoyFund(survival, power, interest)
    frailer, richer = (
        DormoyFund(survival, power + 0.05, interest),
        DormoyFund(survival, power, interest + 0.01),
    )
    fitter, at = DormoyFund(survival + 0.005, power, interest + 0.01), np.array(6.0)
    assert max(frailer.premium, richer.premium) < fund.premium
    assert fitter.premium < richer.premium
    assert richer.stationary[1] < min(fund.stationary[1], fitter.stationary[1])
    assert np.less(
        [*frailer.closed(at), *frailer.open(at)], [*fund.closed(at), *fund.open(at)]
    ).all()
    peak = fund.closed_peaks().widows
    assert np.less(frailer.closed_peaks().widows, peak).all()
    assert fund.envelope(np.array([peak.time, -peak.time])) == approx([peak.height, -peak.height])
    members, widows, reserve = fund.areas
    assert members * fund.premium + reserve * math.log1p(interest) == approx(widows)


def test_one_widow_a_couple_at_the_golden_section():
    assert DormoyFund(0.9, (math.sqrt(5) - 1) / 2, 0.02).stationary[0] == approx(1, rel=1e-14)


@pytest.mark.parametrize(("power", "interest"), [(0.5, 0.035), (1, 0), (2, 0.02), (8, 0.1)])
def test_a_steep_dormoy_table_meets_the_closed_forms(power, interest):
    forces = np.full(140, -math.log(0.7))
    table, law = TabularFund(forces, forces, power, interest), DormoyFund(0.7, power, interest)
    for found, expected in (
        (table.closed(TIMES), law.closed(TIMES)),
        (table.open(TIMES), law.open(TIMES)),
        ([table.premium, *table.areas], [law.premium, *law.areas]),
    ):
        assert np.array(found) == approx(np.array(expected), rel=1e-8, abs=1e-9)
    for found, expected in (
        (table.closed_peaks(), law.closed_peaks()),
        (table.open_peaks(), law.open_peaks()),
    ):
        assert np.array(found) == approx(np.array(expected), rel=1e-6)


def real_fund(name, power, interest, age=60):
    table = load_mortality(name, Path(), TableOptions())
    return TabularFund(forces_of(table, age, ""), forces_of(table, age - 3, ""), power, interest)


@pytest.mark.parametrize("name", ["norway-1918-male", "soa:2360", "soa:33003"])
@pytest.mark.parametrize(("power", "interest"), [(0, 0), (0.6, 0.035), (2, -0.01)])
def test_three_areas_and_the_stationary_state_on_real_tables(name, power, interest):
    fund = real_fund(name, power, interest)
    members, widows, reserve = fund.areas
    assert members * fund.premium + reserve * math.log1p(interest) == approx(widows, rel=1e-11)
    assert np.ravel(fund.open(np.array([1500.3]))) == approx(fund.stationary, rel=1e-9)
    assert fund.accuracy < 1e-10


def test_renewal_with_a_jump_at_the_tables_end():
    """If all live exactly ten years, the open fund repeats the closed one every ten years."""
    fund = TabularFund(np.zeros(10), np.full(14, 0.1), 1, 0.03)
    expected = np.sum(fund.closed(np.array([2.5, 12.5, 22.5])), axis=1)
    assert np.ravel(fund.open(np.array([22.5]))) == approx(expected, rel=1e-12)


def test_the_open_fund_against_small_steps():
    fund, step = real_fund("soa:33003", 0.8, 0.03, age=85), 0.005
    edges = np.arange(0, 30 + step / 2, step).round(9)
    leaving = -np.diff(fund.survivors(edges))
    joining = leaving.copy()
    for now in range(1, len(joining)):
        joining[now] += joining[:now] @ leaving[:now][::-1]
    closed = np.array(fund.closed((30 - edges).round(9)))
    expected = closed[:, 0] + (closed[:, 1:] + closed[:, :-1]) / 2 @ joining
    assert np.ravel(fund.open(np.array([30.0]))) == approx(expected, rel=3e-3)


def test_the_command(desk):
    command = ["widows", "--survival", "0.966", "--lambda", "0", "--lambda", "1", "--times", "0,20"]
    command += ["--interest", "3.5%", "--members", "100", "--pension", "2"]
    immortal, equal = desk(*command, "--format", "json").json["funds"]
    assert immortal["stationary"] == {"widows": None, "reserve": None}
    assert immortal["peak"] == {"time": None, "widows": 100}
    assert equal["premium"] == approx(2 * 0.3339, abs=2e-4)  # his table IV
    assert equal["times"][1]["closed"]["reserve"] == approx(200 * 2.414, abs=0.2)  # table VI
    assert desk("widows", "--table", "soa:2360", "--age", "95", "--ultimate").code == 0
    assert "∞" in desk(*command).out
    on_tables = ["--table", "soa:33003", "--age", "35", "--wife-table", "soa:33004"]
    assert "nobody outlives age 100" in desk("widows", *on_tables).err


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ("--survival 1", 3, "between 0 and 1"),
        ("--survival 0.9 --lambda -1", 3, "above 1"),
        ("--survival 0.9 --lambda 0 --interest 0", 3, "infinite"),
        ("--survival 0.99 --lambda 5 --interest -2%", 3, "infinite"),
        ("--survival 0.9 --interest 4", 3, "4%"),
        ("--survival 0.9 --times -1", 3, "--times"),
        ("--survival 0.9 --members nan", 3, "--members"),
        ("--table soa:2360 --age 10", 3, "from 17"),
        ("--table standard-select", 2, "--age"),
        ("--survival 0.9 --age 30", 2, "only one"),
    ],
)
def test_refusals(desk, options, code, words):
    desk("widows", *options.split()).refused(words, code=code)
