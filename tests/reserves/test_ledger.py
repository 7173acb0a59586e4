"""Keys and the ledger, against plain Python."""

from collections import Counter

import numpy as np
from books import seeds
from hypothesis import given

from valuation.columns import Kind, PolicyColumn
from valuation.reserves.cells import KEYS, Cells
from valuation.reserves.keys import Packing, Register
from valuation.reserves.ledger import Ledger, collapse, into_cells


def random_cells(random, size, columns):
    whole = {c.name: random.integers(0, c.high + 1, size) for c in columns}
    rates = {c.name: random.normal(size=size) for c in columns if c.kind is Kind.RATE}
    return Cells(size, **(whole | rates))


@given(seeds)
def test_a_register_gives_equal_keys_one_number_as_it_grows_and_widens(seed):
    random, register, known = np.random.default_rng(seed), Register(), {}
    for words in (1, 1, 3, 2, 1):
        keys = random.integers(0, 40, (words, random.integers(0, 3000))).astype(np.uint64) << 50
        for key, number in zip(keys.T.tolist(), register.numbers(keys).tolist(), strict=True):
            assert known.setdefault((*key, 0, 0)[:3], number) == number
    assert sorted(known.values()) == list(range(register.count))


@given(seeds)
def test_packed_keys_come_back(seed):
    cells, packing = random_cells(np.random.default_rng(seed), 50, KEYS), Packing(KEYS)
    unpacked = Cells(50, **packing.unpack(packing.pack(cells)))
    for key in KEYS:
        assert (getattr(unpacked, key.name) == getattr(cells, key.name)).all()


def test_a_column_that_is_not_given_adds_no_word():
    wide = [
        PolicyColumn("term", Kind.WHOLE, high=2**40),
        PolicyColumn("elapsed", Kind.WHOLE, high=2**40),
    ]
    ones = np.ones(3, int)
    assert len(Packing(wide).pack(Cells(3, term=ones))) == 1
    assert len(Packing(wide).pack(Cells(3, term=ones, elapsed=ones))) == 2


@given(seeds)
def test_the_ledger_adds_each_policy_to_its_cell(seed):
    random, ledger, expected = np.random.default_rng(seed), Ledger(), Counter()
    names = ("tariff", "sex", "entry_age", "elapsed")
    for high in (2, 150, 2):  # the wide batch is not collapsed first
        keys = {name: random.integers(0, 2 if name == "sex" else high, 200) for name in names}
        amounts = random.integers(1, 100, 200).astype(float)
        policies = Cells(200, sum_insured=amounts, **keys)
        ledger.add(collapse(policies, into_cells(policies)))
        for *key, amount in zip(*keys.values(), amounts, strict=True):
            expected[tuple(key)] += amount
    found = [
        (tuple(key), amount)
        for cells in ledger.by_risk_class(100)
        for *key, amount in zip(*(getattr(cells, n) for n in (*names, "sum_insured")), strict=True)
    ]
    assert sorted(found) == sorted(expected.items())
