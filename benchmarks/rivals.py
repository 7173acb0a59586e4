"""What valuate is timed against. Each rival prints the total net reserve of a CSV of endowments
on Norway 1918 women at 4 %, with no checks, and imports only what it needs.

Usage: python rivals.py NAME FILE
"""

import math
import sys

A, B, C, SELECT_YEARS, INTEREST = 0.0032927, 0.0000312335, 10**0.043, 10, 0.04
V = 1 / (1 + INTEREST)
AGES, YEARS = 70, 61


def death_rates() -> list[list[float]]:
    """q by entry age and policy year, by Simpson's rule over each year."""
    constant, slope = [], []
    for year in range(YEARS):
        times = [year + step / 20 for step in range(21)]
        weights = [1, *[4, 2] * 9, 4, 1]
        shares = [
            w / 60 * (1 - max(1 - t / SELECT_YEARS, 0) ** 2 / 2)
            for w, t in zip(weights, times, strict=True)
        ]
        constant.append(A * sum(shares))
        slope.append(B * sum(share * C**t for share, t in zip(shares, times, strict=True)))
    return [
        [-math.expm1(-a - b * C**age) for a, b in zip(constant, slope, strict=True)]
        for age in range(AGES)
    ]


def script(path: str) -> float:
    """The actuary's own: pandas.read_csv, and look-ups in commutation columns."""
    import numpy as np
    import pandas as pd

    book = pd.read_csv(path)
    steps = V * (1 - np.array(death_rates()))
    lives = np.cumprod(np.column_stack([np.ones(AGES), steps]), axis=1)
    sums = np.cumsum(lives[:, ::-1], axis=1)[:, ::-1]
    x, n, t = (book[name].to_numpy() for name in ("entry_age", "term", "elapsed"))
    end = sums[x, n]
    reserve = 1 - (sums[x, t] - end) / lives[x, t] / (sums[x, 0] - end)
    return float(reserve @ book["sum_insured"].to_numpy())


def parse(path: str) -> float:
    """No valuation at all: the floor for anything that reads the file with Arrow."""
    import pyarrow as pa
    import pyarrow.csv

    types = dict.fromkeys(("entry_age", "term", "elapsed"), pa.int32())
    types |= {"policy_id": pa.string(), "sum_insured": pa.float64(), "premium": pa.float64()}
    pyarrow.csv.read_csv(path, convert_options=pyarrow.csv.ConvertOptions(column_types=types))
    return math.nan


def heavylight(path: str) -> float:
    """A projection year by year, over arrays of policies."""
    import numpy as np
    import pandas as pd
    from heavylight import LightModel

    book, rates = pd.read_csv(path), np.array(death_rates())
    x, n, t = (book[name].to_numpy() for name in ("entry_age", "term", "elapsed"))

    class Annuities(LightModel):
        def __init__(self, rows: slice) -> None:
            super().__init__(agg_function=None)
            self.x, self.n, self.t = x[rows], n[rows], t[rows]

        def lives(self, year: int) -> np.ndarray:
            if year == 0:
                return np.ones(len(self.x))
            return self.lives(year - 1) * V * (1 - rates[self.x, year - 1])

    total = 0.0
    for start in range(0, len(book), 100_000):  # in pieces, or its cache would fill the memory
        model = Annuities(rows := slice(start, start + 100_000))
        whole = left = now = 0.0
        for year in range(int(model.n.max()) + 1):
            paying = model.lives(year) * (year < model.n)
            whole, left = whole + paying, left + paying * (year >= model.t)
            now = now + model.lives(year) * (year == model.t)
        total += float((1 - left / now / whole) @ book["sum_insured"].to_numpy()[rows])
    return total


def pyliferisk(path: str) -> float:
    """A table for each entry age, as it knows no selection, and a call for each policy."""
    import csv

    from pyliferisk import Actuarial, aaxn

    tables = [Actuarial(nt=[0, *(1000 * q for q in row)], i=INTEREST) for row in death_rates()]
    total = 0.0
    with open(path, newline="") as file:  # noqa: PTH123 - pathlib would slow the rival's start
        rows = csv.reader(file)
        next(rows)
        for _, age, term, elapsed, sum_insured, _ in rows:
            table, n, t = tables[int(age)], int(term), int(elapsed)
            total += float(sum_insured) * (1 - aaxn(table, t, n - t) / aaxn(table, 0, n))
    return total


if __name__ == "__main__":
    rivals = {rival.__name__: rival for rival in (script, parse, heavylight, pyliferisk)}
    print(rivals[sys.argv[1]](sys.argv[2]))
