import numpy as np
import pytest
from books import EXAMPLE, HEADER, SMALL

from valuation.files import arrow
from valuation.portfolio.checks import duplicates


@pytest.mark.usefixtures("small_blocks")
class TestDuplicates:
    def test_far_apart(self, desk):
        text = EXAMPLE.replace("E199,", "E002,")
        desk.run(text).refused("line 200", "line 3")
        desk.basis(portfolio={"allow_duplicates": True})
        assert desk.run(text).json["policies"] == 200

    def test_files_that_each_ascend_but_overlap(self, desk):
        desk.write("a.csv", EXAMPLE)
        desk.write("b.csv", HEADER + "E200,30,20,5,1000,50\nE1000,30,20,5,1000,50\n")
        desk("run", "a.csv", "b.csv").refused("b.csv, line 2", "line 201 of a.csv")

    def test_neighbours(self, desk):
        for number in range(30, 70):  # one of these pairs straddles two blocks
            desk.run(EXAMPLE.replace(f"E0{number},", f"E0{number - 1},")).refused("duplicate")

    def test_007_is_not_7_and_empty_ids_are_no_repeats(self, desk):
        rows = "".join(f"{name},30,20,5,1000,50\n" for name in ("7", "", ""))
        assert desk.run(SMALL + rows).json["policies"] == 6

    def test_equal_hashes_alone_refuse_nothing(self, desk, monkeypatch):
        monkeypatch.setattr(duplicates, "hash_ids", lambda ids: np.ones(len(ids), np.uint64))
        assert desk.run(EXAMPLE.replace("E001", "Z001")).json["policies"] == 200


def test_suspects_are_exactly_the_repeated_ids():
    random = np.random.default_rng(0)
    ids = [f"{n:x}" * (1 + n % 5) for n in random.integers(0, 3_000_000, 150_000)]
    blocks = [duplicates.digest(arrow.from_texts(ids[i::3])) for i in range(3)]
    assert len(duplicates.suspects_among(blocks)) == len(ids) - len(set(ids)) > 1000
