from books import HEADER
from pytest import approx
from table_files import lines, q, table


class TestTheTablesEnd:
    def value(self, desk, mortality, row, product="endowment"):
        desk.basis(mortality=mortality, portfolio={"defaults": {"product": product}}, dividend=None)
        return desk.run(f"{HEADER}A,{row},1000,10\n")

    def test_a_last_rate_below_one_serves_only_as_far_as_it_goes(self, desk):
        assert self.value(desk, "soa:33003", "60,41,5").code == 0
        self.value(desk, "soa:33003", "60,42,5").refused("line 2, column term", "age 101", "close")
        self.value(desk, "soa:33003", "60,,5", "whole_life").refused("no rate at age 101")

    def test_close_ends_it_with_one(self, desk):
        closed = {"table": "soa:33003", "close": True}
        result = self.value(desk, closed, "100,,1", "whole_life").json
        last = table(table="soa:33003").ultimate[100]
        assert result["individual"]["net"] == approx(1000 * (1 - 1 / (1 + (1 - last) / 1.04)))
        assert "closed with q = 1 at age 101" in result["notices"][0]

    def test_a_policy_may_run_past_a_rate_of_one_but_not_stand_past_it(self, desk):
        for_life = self.value(desk, "soa:2360", "60,,5", "whole_life").json["individual"]
        assert self.value(desk, "soa:2360", "60,90,5").json["individual"] == approx(for_life)
        self.value(desk, "soa:2360", "60,90,61").refused("column elapsed", "survives age 120")

    def test_entry_outside_the_select_ages(self, desk):
        self.value(desk, "soa:258", "81,5,1").refused(
            "column entry_age", "0 to 80", "select: false"
        )
        assert self.value(desk, {"table": "soa:258", "select": False}, "81,5,1").code == 0

    def test_empty_cells_are_never_zero(self, desk):
        self.value(desk, "soa:1076", "10,20,12").refused("no rate for entry age 10")
        desk.write("gap.csv", lines("age,q", lambda a: f"{a},{'' if a == 50 else q(a)}"))
        assert self.value(desk, "gap.csv", "30,20,5").code == 0
        self.value(desk, "gap.csv", "30,21,5").refused("no rate at age 50")
        desk.write("zeros.csv", lines("age,q", lambda a: f"{a},{q(a) * (a < 80)}"))
        self.value(desk, "zeros.csv", "60,30,5").refused("no rate at age 80")
