import numpy as np
import pytest

from valuation.files import arrow
from valuation.studies.movement import join


@pytest.mark.parametrize(("many", "others"), [(0, 5), (5, 0), (50, 40), (900, 700), (2000, 90)])
def test_every_way_of_joining_finds_the_first_place(monkeypatch, many, others):
    monkeypatch.setattr(join, "_AT_ONCE", 64)
    random = np.random.default_rng(many)
    ids, among = (
        [f"{'é' * (n % 3)}{n}" if n else "" for n in random.integers(0, 1000, size)]
        for size in (many, others)
    )
    first = {name: place for place, name in reversed(list(enumerate(among)))}
    found = join.find(arrow.from_texts(ids), arrow.from_texts(among))
    assert found.tolist() == [first.get(name, -1) for name in ids]
