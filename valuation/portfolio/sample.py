"""A synthetic book of endowments."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from valuation.arrays import Floats, Ints
from valuation.files import arrow

HEADER = b"policy_id,entry_age,term,elapsed,sum_insured,premium\n"
_AT_ONCE = 250_000


def sample_csv(policies: int, seed: int) -> Iterator[bytes]:
    """Entry ages 20 to 55 around the middle thirties, maturing at 55 to 65 after at least ten
    years; sums log-normal around 60,000; more young policies than old."""
    random = np.random.default_rng(seed)
    yield HEADER
    for done in range(0, policies, _AT_ONCE):
        size = min(_AT_ONCE, policies - done)
        age = np.rint(random.triangular(20, 32, 55, size)).astype(int)
        term = np.maximum(random.integers(55, 66, size) - age, 10)
        elapsed = (term * random.random(size) ** 1.2).astype(int)
        sum_insured = np.clip(np.rint(random.lognormal(np.log(60), 0.7, size)), 5, 2000) * 1000
        rate = _premium_rate(age, term)
        numbers = arrow.from_numbers(np.arange(done, done + size) + 1).cast(pa.string())
        ids = pc.utf8_lpad(numbers, max(len(str(policies)), 4), "0")
        amounts = (age, term, elapsed, sum_insured.astype(int), np.round(sum_insured * rate, 2))
        yield arrow.csv_lines([arrow.prefixed(ids, "E"), *map(arrow.from_numbers, amounts)], "none")


def is_sample(path: Path) -> bool:
    """Whatever its seed, a sample numbers its policies in order and prices all by one rule."""
    from pyarrow import csv

    names = HEADER.decode().strip().split(",")
    kinds = dict(zip(names, [pa.string(), *[pa.int64()] * 4, pa.float64()], strict=True))
    done = 0
    try:
        with path.open("rb") as file:
            if file.readline(len(HEADER) + 1).strip() != HEADER.strip():
                return False
        options = csv.ConvertOptions(column_types=kinds, null_values=[])
        with pa.OSFile(str(path)) as file:
            for batch in csv.open_csv(file, convert_options=options):
                numbers = pc.utf8_slice_codeunits(batch[0], 1).cast(pa.int64()).to_numpy()
                age, term, _, sum_insured, premium = (each.to_numpy() for each in batch.columns[1:])
                with np.errstate(all="ignore"):
                    is_priced = abs(premium - sum_insured * _premium_rate(age, term)) < 0.00501
                is_numbered = numbers == np.arange(done, done + len(batch)) + 1
                if not (arrow.matches(batch[0], r"^E\d{4,}$") & is_numbered & is_priced).all():
                    return False
                done += len(batch)
    except (OSError, pa.ArrowException):
        return False
    return done > 0


def _premium_rate(age: Ints, term: Ints) -> Floats:
    """A rule of thumb for a loaded premium: saving, a risk part that grows with age, and costs.
    The samples of earlier releases are known by it."""
    return np.asarray(0.85 / term + 0.002 * 1.06 ** (age - 30) + 0.004)
