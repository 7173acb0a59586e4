"""A synthetic book of endowments."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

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
        # A rule of thumb for a loaded premium: saving, a risk part that grows with age, and costs.
        rate = 0.85 / term + 0.002 * 1.06 ** (age - 30) + 0.004
        numbers = arrow.from_numbers(np.arange(done, done + size) + 1).cast(pa.string())
        ids = pc.utf8_lpad(numbers, max(len(str(policies)), 4), "0")
        amounts = (age, term, elapsed, sum_insured.astype(int), np.round(sum_insured * rate, 2))
        yield arrow.csv_lines([arrow.prefixed(ids, "E"), *map(arrow.from_numbers, amounts)], "none")
