import math

import pytest
from pytest import approx
from scipy.integrate import quad
from table_files import table


def norway(constant, slope, extra):
    def force(x, t):
        left = max(1 - t / 10, 0) ** 2
        return (1 - left / 2) * (constant + slope * 10 ** (0.043 * (x + t))) + extra * left

    return force


def om(x, t):
    c, left = 10**0.039, max(10 - t, 0)
    constant = 0.0060123 - 0.0001886 * left - 0.00368032 * 0.24**t * (t < 10)
    return constant + (0.000102632 - 0.00000512422 * left * c**-t) * c ** (x + t)


def onm(x, t):
    left = max(5 - t, 0)
    slope = 0.000108987 * (1 - 0.04056 * left**2 + 0.005408 * left**3)
    return 0.0066076 - 0.0000311 * left**3 + slope * 10 ** (0.039 * (x + t))


FORCES = {
    "norway-1918-female": norway(0.0032927, 0.0000312335, 0),
    "norway-1918-male": norway(0.00040295, 0.000036132, 0.000040295),
    "british-offices-om": om,
    "british-offices-onm": onm,
    "standard-select": lambda x, t: 0.9 ** max(2 - t, 0) * (0.00022 + 2.7e-6 * 1.124 ** (x + t)),
}


@pytest.mark.parametrize("name", FORCES)
def test_bundled_laws_against_quadrature(name):
    found = table(table=name)
    for age in (0, 35, 70):
        for year in range(12):
            hazard = quad(lambda t, age=age: FORCES[name](age, t), year, year + 1)[0]
            assert found.rates[age, year] == approx(-math.expm1(-hazard), rel=1e-12)
    assert found.rates[125, 5] == 1
    assert found.years[131] == 0
    assert found.source
    assert ("misprint" in found.description) == (name == "norway-1918-male")
