"""An id of several columns does all that an id of one does, in every kind of source."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import reference
import xlsxwriter
from books import DEMO, random_book
from workbook_files import save

import valuation

JOINED = {"columns": {"policy_id": ["POLNR", "TEIL"]}}
HEADER = "POLNR,TEIL,entry_age,term,elapsed,sum_insured,premium\n"


def book_of_parts(seed=1, size=90):
    book = random_book(seed, size, products=["endowment"]).drop(columns="policy_id")
    book.insert(0, "POLNR", 4711 + np.arange(size) // 3)
    book.insert(1, "TEIL", 1 + np.arange(size) % 3)
    return book


BOOK = book_of_parts()
IDS = [f"{4711 + row // 3}/{1 + row % 3}" for row in range(len(BOOK))]
TOTAL = reference.total(BOOK, DEMO)


def rows(*ids):
    return HEADER + "".join(f"{each},30,20,5,1000,50\n" for each in ids)


def table(desk, name):
    return pd.read_csv(io.StringIO(desk.read(name)), dtype=str, keep_default_na=False)


def saved(desk, kind, book=BOOK):
    if kind == "csv":
        return desk.write("book.csv", book.to_csv(index=False))
    if kind == "rpt":
        header, *lines = book.to_csv(index=False).splitlines()
        return desk.write("book.rpt", "\n".join([f"!,{header}", *(f"*,{each}" for each in lines)]))
    if kind == "texts":
        (desk.folder / "book").mkdir(exist_ok=True)
        for part, own in book.groupby("TEIL"):
            desk.write(f"book/TEIL={part}/a.csv", own.drop(columns="TEIL").to_csv(index=False))
        return "book"
    if kind == "parquet":
        book.astype({"POLNR": float, "TEIL": "int8"}).to_parquet("book.parquet")
    elif kind == "folders":
        book.to_parquet("book.folders", partition_cols=["TEIL"])
    elif kind == "nested":
        book.to_parquet("book.nested", partition_cols=["POLNR", "TEIL"])
    else:
        save(f"book.{kind}", Book=[list(book), *book.to_numpy().tolist()])
    return f"book.{kind}"


@pytest.fixture(autouse=True)
def joined(desk, small_blocks):
    desk.basis(portfolio=JOINED | {"other_columns": "refuse"})


@pytest.mark.parametrize(
    "kind", ["csv", "rpt", "parquet", "folders", "nested", "texts", "xlsx", "ods"]
)
def test_every_source_gives_the_same_ids(desk, kind):
    ran = desk("run", saved(desk, kind), "--policies", "p.csv", "--format", "json")
    assert ran.json["individual"]["total"] == pytest.approx(TOTAL)
    assert sorted(table(desk, "p.csv")["policy_id"]) == IDS


def test_a_dataframe_with_its_id_in_the_index():
    frame = BOOK.astype({"TEIL": float}).set_index(["POLNR", "TEIL"])
    result = valuation.run(frame, DEMO | {"portfolio": JOINED}, policies=True, by="policy_id")
    assert list(result.policies["policy_id"]) == list(result.by["value"]) == IDS
    by_contract = valuation.run(frame, DEMO | {"portfolio": JOINED}, by="POLNR").by
    assert list(by_contract["policies"]) == [3] * 30


def test_a_long_number_in_any_column_gets_its_notice():
    frame = BOOK.assign(TEIL=BOOK["TEIL"] * 1e17)
    notices = valuation.run(frame, DEMO | {"portfolio": JOINED}).notices
    assert any("column 'TEIL' stores ids of 16 or more digits" in each for each in notices)


def test_merged_cells_hold_for_each_part_and_an_error_is_no_id(desk):
    def write(last):
        with xlsxwriter.Workbook("book.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["M", *HEADER.strip().split(",")])
            sheet.merge_range(1, 1, 2, 1, 4711)
            for row, part in enumerate([1, last], 1):
                sheet.write(row, 0, "A")
                sheet.write_row(row, 2, [part, 30, 20, 5, 1000, 50])
        return desk("run", "book.xlsx", "--policies", "p.csv")

    desk.basis(portfolio={"columns": {"policy_id": ["M", "POLNR", "TEIL"]}})
    assert write(2).code == 0
    assert list(table(desk, "p.csv")["policy_id"]) == ["A/4711/1", "A/4711/2"]
    write("#N/A").refused("line 3, column M/POLNR/TEIL", "'#N/A' is a spreadsheet's error")


def test_repeats_and_rejects_go_by_the_whole_id(desk):
    text = BOOK.to_csv(index=False) + "4711,2,endowment,30,20,20,5,1000,50\n9,1,term,x,1,1,0,1,1\n"
    desk.run(text).refused("line 92, column POLNR/TEIL: '4711/2' is a duplicate", "on line 3")
    ran = desk.run(text + "8,3,short\n" + "7,1,term,30,1,1,0,0,0\n", "--rejects", "bad.csv")
    assert ran.json["individual"]["total"] == pytest.approx(TOTAL)
    assert list(table(desk, "bad.csv")["policy_id"]) == ["4711/2", "9/1", "8/3"]


def test_empty_cells(desk):
    ran = desk.run(rows("4711,", "4711,1", ",1", ",", ","), "--policies", "p.csv")
    assert list(table(desk, "p.csv")["policy_id"]) == ["4711/", "4711/1", "/1", "", ""]
    assert "the id is empty, so repeats cannot be found (2 policies)" in ran.err
    desk.run(rows("4711,", "4711,")).refused("'4711/' is a duplicate")


def test_rows_that_only_read_alike_are_not_confused(desk):
    assert desk.run(rows("12/345,1", "12/345,2", "12,1")).json["policies"] == 3
    desk.run(rows("A/1,2", "A,1/2")).refused("'A/1/2' is a duplicate", "A / within a cell")
    assert "within a cell" not in desk.run(rows("A,1", "A,1")).err


@pytest.mark.parametrize("label", ["Total,", "Total,3", ",Summe", ","])
def test_a_totals_row(desk, label):
    text = rows("1,1", "1,2")
    assert desk.run(f"{text}{label},,,,2000,100\n").json["policies"] == 2
    desk.run(f"{text}{label},,,,3000,100\n").refused("the control total is 3,000.00")
    desk.run(f"{text}{label},,,,2000,100\n2,1,30,20,5,1000,50\n").refused("line 4", "Remove it")


def test_a_contracts_own_sum_is_no_part(desk):
    desk.run(rows("1,1", "1,Summe", "2,1")).refused("'1/Summe' marks a totals row")


def test_a_further_column_is_still_the_tariff_and_may_be_named_total(desk):
    tariffs = {"Total": {"interest": 0.01}, "B": {}}
    desk.basis(tariffs=tariffs, portfolio={"columns": {"policy_id": ["POLNR", "Tarif"]}})
    ran = desk.run(rows("1,Total", "1,B", "2,Total").replace("TEIL", "Tarif"))
    one = pd.read_csv(io.StringIO(rows("1,1")))
    expected = 2 * reference.total(one, DEMO | {"interest": 0.01}) + reference.total(one, DEMO)
    assert ran.json["individual"]["total"] == pytest.approx(expected)


def test_a_tariff_of_two_folders(desk):
    desk.basis(tariffs={"a/b": {}}, portfolio={"columns": {"tariff": ["gen", "class"]}})
    book = random_book(1).assign(gen="a", **{"class": "b"})
    book.to_parquet("book", partition_cols=["gen", "class"])
    ran = desk("run", "book", "--format", "json")
    assert ran.json["individual"]["total"] == pytest.approx(reference.total(book, DEMO))


def test_model_points_keep_the_product_of_a_folder(desk):
    desk.basis()
    book = random_book(1, products=["term"])
    desk.write("product=term/a.csv", book.drop(columns="product").to_csv(index=False))
    desk("compress", "product=term/a.csv", "--model-points", "points.csv")
    assert set(table(desk, "points.csv")["product"]) == {"term"}


def test_the_reconciliation_names_the_part(desk):
    book = BOOK.assign(reported_reserve=np.where(np.arange(len(BOOK)) == 4, 1e9, np.nan))
    assert "4712/2" in desk("run", saved(desk, "csv", book)).out


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("kind", ["csv", "rpt", "parquet", "xlsx", "folders", "texts"])
def test_model_points_read_back_with_their_ids(desk, kind, suffix):
    name = f"points.{suffix}"
    ran = desk("compress", saved(desk, kind), "--points", 30, "--model-points", name)
    assert ran.code in (0, 4), ran.err
    back = desk("run", name, "--policies", "p.csv", "--format", "json")
    assert back.json["individual"]["total"] == pytest.approx(TOTAL, rel=0.05)
    points = table(desk, "p.csv")
    assert points["policy_id"].is_unique
    desk("run", saved(desk, "csv"), "--policies", "all.csv")
    both = points.merge(table(desk, "all.csv"), on="policy_id", suffixes=("", "_before"))
    assert len(both) == len(points) > 10
    per_unit = [
        both[f"net{n}"].astype(float) / both[f"sum_insured{n}"].astype(float)
        for n in ("", "_before")
    ]
    assert list(per_unit[0]) == pytest.approx(list(per_unit[1]))


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_model_points_keep_parts_that_look_like_numbers_or_formulas(desk, suffix):
    parts = ["01", "1", "-1", "=1", ""]
    text = HEADER + "".join(f"7,{p},{30 + 5 * n},20,5,1000,50\n" for n, p in enumerate(parts))
    desk(
        "compress",
        desk.write("book.csv", text),
        "--by",
        "TEIL",
        "--model-points",
        f"points.{suffix}",
    )
    assert desk("run", f"points.{suffix}", "--policies", "p.csv").code == 0
    assert list(table(desk, "p.csv")["policy_id"]) == [f"7/{part}" for part in parts]


class TestTheAdvice:
    @pytest.fixture(autouse=True)
    def plain_basis(self, desk, joined):
        desk.basis()

    def offered(self, desk, *files):
        ran = desk("run", *files)
        ran.refused("is a duplicate")
        line = re.search(r"put the line (.*) under portfolio.columns", ran.err)
        return line and line[1]

    def follow(self, desk, line, *files):
        desk.write("basis.yaml", desk.read("basis.yaml") + f"portfolio:\n  columns:\n    {line}\n")
        assert desk("run", *files, "--format", "json").json["individual"]["total"] == pytest.approx(
            TOTAL
        )

    @pytest.mark.parametrize("kind", ["csv", "rpt", "parquet", "folders", "xlsx"])
    @pytest.mark.parametrize("seed", [1, 2])
    def test_a_part_number_comes_before_what_is_unique_by_chance(self, desk, kind, seed):
        random, size = np.random.default_rng(seed), len(BOOK)
        book = BOOK.assign(row=range(size), fee=random.permutation(size) * 7, who="x")
        book["value"] = random.uniform(1, 999, size).round(2)
        book = book.iloc[random.permutation(size), random.permutation(len(book.columns))]
        name = saved(desk, kind, book)
        line = self.offered(desk, name)
        assert line == "policy_id: [POLNR, TEIL]"
        self.follow(desk, line, name)

    def test_parts_in_several_files_under_an_awkward_heading(self, desk):
        book = BOOK.rename(columns={"TEIL": "Teil, 'lfd.' #"})
        desk.write("a.csv", book[::2].to_csv(index=False))
        desk.write("b.csv", book.iloc[1::2, ::-1].to_csv(index=False))
        self.follow(desk, self.offered(desk, "a.csv", "b.csv"), "a.csv", "b.csv")

    def test_a_third_column(self, desk):
        desk.basis(portfolio=JOINED | {"ignore": ["NR"]})
        name = saved(desk, "csv", BOOK.assign(NR=BOOK["TEIL"], TEIL=1))
        assert self.offered(desk, name) == "policy_id: [POLNR, TEIL, NR]"
        assert "take the column out of portfolio.ignore" in desk("run", name).err

    @pytest.mark.parametrize("amount", ["{}.50", "1.00{},25", "EUR {}.5", "{},5 €"])
    def test_amounts_and_ages_are_never_offered(self, desk, amount):
        book = BOOK.drop(columns="TEIL").assign(sum_insured=range(1000, 1090), entry_age=BOOK.TEIL)
        book["value"] = [amount.format(part) for part in BOOK["TEIL"]]
        assert self.offered(desk, saved(desk, "csv", book)) is None

    def test_nor_is_a_known_column_that_the_basis_does_not_need(self, desk):
        text = rows("1,M", "1,F").replace("TEIL", "sex")
        assert self.offered(desk, desk.write("book.csv", text)) is None

    def test_a_part_number_comes_before_a_nearer_column_with_more_values(self, desk):
        book = BOOK.rename(columns={"TEIL": "NR"}).assign(NR=range(10, 100), TEIL=BOOK["TEIL"] + 10)
        assert self.offered(desk, saved(desk, "csv", book)) == "policy_id: [POLNR, TEIL]"

    def test_nothing_is_offered_for_one_true_repeat_far_apart(self, desk):
        assert self.offered(desk, saved(desk, "csv", pd.concat([BOOK, BOOK[:1]]))) is None

    def test_an_ended_row_may_repeat_a_part(self, desk):
        book = pd.concat([BOOK.assign(status=""), BOOK[:1].assign(status="lapsed")])
        self.follow(desk, self.offered(desk, saved(desk, "csv", book)), "book.csv")

    def test_columns_of_any_type_are_looked_at(self):
        size = len(BOOK)
        odd = {"lists": [[1]] * size, "raw": [b"\xff"] * size, "span": pd.Timedelta(1)}
        with pytest.raises(valuation.InputError, match=r"\[POLNR, TEIL\]"):
            valuation.run(BOOK.assign(**odd), DEMO | {"portfolio": {"ignore": list(odd)}})

    def test_a_first_basis_has_it(self, desk):
        (desk.folder / "basis.yaml").unlink()
        assert desk("init", "--from", saved(desk, "csv")).code == 0
        assert "policy_id: [POLNR, TEIL]" in " ".join(desk.read("basis.yaml").split("\n# "))
