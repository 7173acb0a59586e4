"""From sums of exposure, actual and expected exits to rates, ratios, intervals and credibility."""

import math

import numpy as np

from valuation.arrays import Floats, ratio
from valuation.report.frame import Column, Frame, under
from valuation.studies.experience.exposure import ACTUAL, BY_AMOUNT, EXPECTED, EXPOSURE
from valuation.studies.experience.observation import Study

# So many exits are within 5 % of their mean with a chance of 90 %: (1.645/0.05)².
FULL_CREDIBILITY = 1082
COLUMNS = (
    Column("exposure", kind="years"),
    Column("actual", kind="count"),
    Column("expected", kind="years"),
    Column("rate", kind="number"),
    Column("ratio", kind="share"),
    Column("low", kind="share"),
    Column("high", kind="share"),
    Column("credibility", kind="share"),
)
_OF_AMOUNTS = (
    *(Column(f"amounts.{key}", kind="amount") for key in ("exposure", "actual", "expected")),
    Column("amounts.rate", kind="number"),
    Column("amounts.ratio", kind="share"),
)


def credibility(actual: Floats) -> Floats:
    return np.minimum(1, np.sqrt(actual / FULL_CREDIBILITY))


def as_rate(study: Study, exits: Floats, exposure: Floats) -> Floats:
    """A yearly chance. With central exposure the quotient is a force."""
    quotient = ratio(exits, exposure, otherwise=np.nan)
    return -np.expm1(-quotient) if study.is_central else quotient


def interval(actual: Floats) -> tuple[Floats, Floats]:
    """The exact 95 % interval for the mean of a Poisson count (Garwood, 1936)."""
    from scipy.special import gammaincinv

    return np.nan_to_num(gammaincinv(actual, 0.025)), gammaincinv(actual + 1, 0.975)


def figures(study: Study, sums: Floats, has_amounts: bool) -> Frame:
    """A row for each column of `sums`. What has no value is None."""

    def first_five(exposure: Floats, actual: Floats, expected: Floats) -> dict[str, Floats]:
        return {
            "exposure": exposure,
            "actual": actual,
            "expected": expected if study.has_expected else expected * np.nan,
            "rate": as_rate(study, actual, exposure),
            "ratio": ratio(actual, expected, otherwise=np.nan),
        }

    found = first_five(sums[EXPOSURE], sums[ACTUAL], sums[EXPECTED])
    for key, count in zip(("low", "high"), interval(sums[ACTUAL]), strict=True):
        found[key] = ratio(count, sums[EXPECTED], otherwise=np.nan)
    found["credibility"] = credibility(sums[ACTUAL])
    if has_amounts:
        found |= under("amounts", first_five(*sums[BY_AMOUNT:]))
    lists = {
        key: [None if math.isnan(x) else x for x in each.tolist()] for key, each in found.items()
    }
    rows = Frame.of_columns(lists).rows
    if has_amounts:
        return Frame(rows, (*COLUMNS, *_OF_AMOUNTS))
    return Frame(rows, COLUMNS).with_columns(amounts=None)
