import pytest
from books import HEADER
from portfolio_files import styled
from pytest import approx


class TestDecimalMark:
    doubtful = HEADER.replace(",", ";") + "".join(f"P{n};30;20;5;1.234;50\n" for n in range(300))

    def test_without_evidence_it_is_refused(self, desk):
        desk.run(self.doubtful).refused("line 2, column sum_insured", "portfolio.decimal")

    @pytest.mark.parametrize(("mark", "each"), [("point", 1.234), ("comma", 1234)])
    def test_the_basis_settles_it(self, desk, mark, each):
        desk.basis(portfolio={"decimal": mark})
        assert desk.run(self.doubtful).json["sum_insured"] == approx(300 * each)

    @pytest.mark.usefixtures("small_blocks")
    @pytest.mark.parametrize(("last", "each"), [("0.5", 1.234), ("0,5", 1234)])
    def test_late_evidence_counts(self, desk, last, each):
        assert desk.run(f"{self.doubtful}Z;30;20;5;0;{last}\n").json["sum_insured"] == approx(
            300 * each
        )

    @pytest.mark.usefixtures("small_blocks")
    def test_a_late_doubt_starts_the_reading_again(self, desk):
        plain = self.doubtful.replace("1.234", "1234") + "Y;30;20;5;1.234;50\n"
        desk.run(plain).refused("line 302", "ambiguous")
        result = desk.run(plain + "Z;30;20;5;0;0,5\n", "--policies", "out.csv").json
        assert result["sum_insured"] == 301 * 1234
        assert len(desk.read("out.csv").splitlines()) == 303

    def test_a_value_in_the_other_convention_is_a_fault(self, desk):
        desk.run(styled(".", ",") + "D;30;20;5;1000;12.5\n").refused("line 5, column premium")
