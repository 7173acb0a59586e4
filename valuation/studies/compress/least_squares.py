"""Least squares with positive weights, on candidates that come and go one at a time.

A QR factorisation of the chosen ones is kept up to date. Weights stay positive by the step back of
Lawson and Hanson (1974). Each step looks at all candidates. They are kept sparse, as a policy
brings nothing to other tariffs, or to the years after its end.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import qr_delete, solve_triangular
from scipy.linalg.lapack import dtrtri

from valuation.arrays import Floats, ratio

_DEPENDENT = 1e-15  # of a candidate's square length: less outside the span is rounding


class LeastSquares:
    def __init__(self, goal: Floats) -> None:
        self.chosen: list[int] = []  # by their numbers in the order of their offer
        self._goal, self.residual = goal, goal
        self._candidates = sparse.csr_array((0, len(goal)))  # of length 1
        self._lengths = np.empty(0)
        self._weights = np.empty(0)
        self._room = np.empty((len(goal), 0), order="F")  # for Q to grow in without a copy
        self._r = np.empty((0, 0), order="F")
        self._turned: list[tuple[Floats, int]] = []  # directions that came (1) or left (−1)
        self._outside = np.empty(0)  # each candidate's square length outside the span

    @property
    def weights(self) -> Floats:
        return self._weights / self._lengths[self.chosen]

    @property
    def _q(self) -> Floats:
        return self._room[:, : len(self.chosen)]

    def offer(self, candidates: Floats) -> None:
        """Further ones, a row each."""
        self._catch_up()
        lengths = np.linalg.norm(candidates, axis=1)
        units = sparse.csr_array(candidates / np.where(lengths, lengths, 1)[:, None])
        outside = (lengths > 0) - np.square(units @ self._q).sum(axis=1)
        self._candidates = sparse.vstack([self._candidates, units], format="csr")
        self._lengths = np.append(self._lengths, lengths)
        self._outside = np.append(self._outside, outside)

    def add_best(self) -> float:
        """Returns the share of the square residual that went, which is 0 if none could help."""
        self._catch_up()
        before, aligned = self.residual @ self.residual, self._candidates @ self.residual
        gains = np.maximum(aligned, 0) / np.sqrt(np.maximum(self._outside, _DEPENDENT))
        gains[self.chosen] = 0
        best = int(gains.argmax())
        if not gains[best] or len(self.chosen) == len(self._goal):
            return 0.0
        self._insert(best)
        return max(1 - float(self.residual @ self.residual / before), 0.0)

    def drop_least(self) -> None:
        """The one whose loss adds least to the square residual: w² / (G⁻¹)ᵢᵢ."""
        inverse, _ = dtrtri(self._r)
        self._delete(int((self._weights**2 / np.square(inverse).sum(axis=1)).argmin()))
        self._solve()

    def _catch_up(self) -> None:
        for direction, sign in self._turned:
            self._outside -= sign * np.square(self._candidates @ direction)
        self._turned = []

    def _insert(self, number: int) -> None:
        size = len(self.chosen)
        rest, inside = self._candidates[[number]].toarray()[0], np.zeros(size)
        for _ in range(2):  # once leaves too much rounding in a nearly dependent one
            part = rest @ self._q
            rest, inside = rest - self._q @ part, inside + part
        length = float(np.linalg.norm(rest))
        if length**2 < _DEPENDENT**2 * 1e6:
            return
        if size == self._room.shape[1]:
            self._room = np.asfortranarray(np.pad(self._room, ((0, 0), (0, size + 1))))
        self._room[:, size] = rest / length
        self._r = np.pad(self._r, (0, 1))
        self._r[:, -1] = [*inside, length]
        self._turned.append((rest / length, 1))
        self.chosen.append(number)
        self._weights = np.append(self._weights, 0.0)
        self._solve()

    def _delete(self, place: int) -> None:
        size = len(self.chosen) - 1
        lost = self._q @ solve_triangular(self._r, np.eye(1, size + 1, place)[0], trans="T")
        self._turned.append((lost / np.linalg.norm(lost), -1))
        q, r = qr_delete(
            self._q, self._r, place, which="col", overwrite_qr=True, check_finite=False
        )
        self._room[:, :size], self._r = q[:, :size], r[:size]
        del self.chosen[place]
        self._weights = np.delete(self._weights, place)

    def _solve(self) -> None:
        """Moves the weights towards the best ones, and drops any that reaches 0 on the way."""
        while self.chosen:
            inside = self._goal @ self._q
            best = solve_triangular(self._r, inside, check_finite=False)
            if not len(below := np.flatnonzero(best <= 0)):
                self._weights, self.residual = best, self._goal - self._q @ inside
                return
            steps = ratio(self._weights[below], self._weights[below] - best[below])
            self._weights = np.maximum(self._weights + steps.min() * (best - self._weights), 0)
            self._delete(int(below[steps.argmin()]))
        self.residual = self._goal
