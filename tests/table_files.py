"""A made-up mortality table, and ways to write it to a file and read it back."""

import math

from valuation.basis.reader import basis_from_mapping

AGES = range(20, 101)


def q(age):
    return round(min(0.0004 * 1.09 ** (age - 20), 1), 6) if age < 100 else 1


def select(age, year):
    return round(q(age + year) * (0.6, 0.8, 1)[year], 6)


def survivors(age):
    return 100_000 * math.prod(1 - q(y) for y in range(20, age))


def by_issue(age):
    return f"{age},{select(age, 0)},{select(age, 1)},{q(age + 2)}"


def by_attained(age):
    return f"{age},{select(age, 0)},{select(age - 1, 1)},{q(age)}"


def lines(header, row, ages=AGES):
    return header + "\n" + "".join(f"{row(age)}\n" for age in ages)


def table(**keys):
    return basis_from_mapping({"mortality": keys, "interest": 0}).all_tariffs[0].mortality
