import numpy as np
import pytest
from pytest import approx
from scipy.optimize import nnls

from valuation.studies.compress.least_squares import LeastSquares


def problem(seed):
    random = np.random.default_rng(seed)
    rows, size = random.integers(3, 30), random.integers(2, 60)
    is_given = random.random((size, rows)) < (0.3 if seed % 2 else 1)  # policies have many zeros
    return random.normal(0.3, 1, (size, rows)) * is_given, random.normal(1, 1, rows)


def solved(candidates, goal):
    fit = LeastSquares(goal)
    for part in np.array_split(candidates, 2):
        fit.offer(part)
        while np.linalg.norm(fit.residual) > 1e-12 and fit.add_best() > 1e-14:
            pass
    return fit


@pytest.mark.parametrize("seed", range(20))
def test_growing_to_the_end_finds_the_best_positive_weights(seed):
    candidates, goal = problem(seed)
    fit = solved(candidates, goal)
    assert (fit.weights > 0).all()
    assert goal - fit.weights @ candidates[fit.chosen] == approx(fit.residual, abs=1e-9)
    assert np.linalg.norm(fit.residual) == approx(nnls(candidates.T, goal)[1], abs=1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_the_one_that_is_dropped_is_missed_least(seed):
    candidates, goal = problem(seed)
    fit = solved(candidates, goal)
    before = list(fit.chosen)

    def loss(without):
        others = candidates[[each for each in before if each != without]].T
        return np.linalg.norm(goal - others @ np.linalg.lstsq(others, goal)[0])

    if len(before) > 1:
        fit.drop_least()
        assert min(before, key=loss) not in fit.chosen
    assert (fit.weights > 0).all()
