"""Each way of saving a portfolio gives the clean file's result."""

import gzip
import io
import re
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as parquet
import pytest
import reference
from books import DEMO, EXAMPLE, HEADER, SMALL
from pytest import approx

import valuation

FRAME = pd.read_csv(io.StringIO(SMALL), dtype={"policy_id": str})
TOTAL = reference.total(FRAME, DEMO)


def styled(thousands, decimal, delimiter=";", quote="", unit=""):
    def amount(value):
        text = f"{value:,.2f}".translate({ord(","): thousands, ord("."): decimal})
        return f"{quote}{unit}{text}{quote}"

    rows = [[*map(str, row[:4]), *map(amount, row[4:])] for row in FRAME.itertuples(index=False)]
    return HEADER.replace(",", delimiter) + "".join(delimiter.join(row) + "\n" for row in rows)


def headed(header):
    return SMALL.replace(HEADER, header + "\n")


GERMAN = "POLNR,Eintrittsalter,LZ,abgelaufene Dauer,Versicherungssumme,Jahresprämie"
FORMS = {
    "bom": SMALL.encode("utf-8-sig"),
    "utf-16": SMALL.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": SMALL.encode("utf-16-be"),
    "windows-1252": headed(GERMAN).encode("cp1252"),
    "cr": SMALL.replace("\n", "\r"),
    "cr cr lf": SMALL.replace("\n", "\r\r\n"),
    "no last line end": SMALL.rstrip(),
    "ctrl-z": SMALL + "\x1a",
    "gzip": gzip.compress(SMALL.encode()),
    "sep=": "sep=|\n" + SMALL.replace(",", "|"),
    "decimal comma": styled("", ","),
    "german": styled(".", ","),
    "english": styled(",", ".", ",", '"'),
    "swiss": styled("’", "."),
    "french": styled("\u202f", ","),
    "spaces": styled(" ", ","),
    "currency": styled("'", ".", unit="CHF "),
    "30.0": SMALL.replace(",35,20,10,", ",35.0,20.00,1e1,"),
    "titles": 'Book at "year end\n,,,\nby term, 2025\n\n' + SMALL,
    "empty rows": SMALL.replace("\nB2", "\n\n,,,,,\n , ,,,,\n \nB2") + "\n,,,,,\n",
    "padded": SMALL.replace(",", " , "),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', SMALL),
    "quoted after a space": re.sub(r",([^,\n]+)", r', "\1"', SMALL),
    "trailing delimiter": HEADER + SMALL.removeprefix(HEADER).replace("\n", ",\n"),
    "line break in a note": SMALL.replace("\n", ',"a ""b"",\nc"\n'),
    "case": headed("Policy ID,ENTRY-AGE,Term (years),elapsed,Sum Insured (CHF),Premium"),
    "french headers": headed(
        "N° de police,Âge à l'entrée,Durée du contrat,Durée écoulée,Capital,Prime annuelle"
    ),
    "duration beside term": headed("id,issue_age,policy_term,duration,face_amount,premium_pp"),
    "duration beside elapsed": headed("id,IssueAge,Duration,elapsed,SumAssured,annual_premium"),
    "totals": SMALL + ",,,,,\nTotal,,,,1317000.5,55077.24\n",
    "unlabelled totals": SMALL + ",,,,1317000.5,\n",
    "averaged totals": SMALL + "Total 2025,35,22,11,1317000.5,55077.24\n",
    "totals in an unread column": SMALL.replace("\n", ",x\n")
    + "4,35,22,11,1317000.5,55077.24,Total\n",
    "a name like a total": SMALL.replace("\n", ",Total Logistics Ltd,all\n").replace("C3", "SUM-3"),
    "swiss dash": styled("'", ".").replace("000.00", "000.-"),
    "summed throughout": SMALL + "Total,105,65,33,1317000.5,55077.24\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(desk, form):
    result = desk.run(FORMS[form], "--policies", "out.csv").json
    assert (result["policies"], result["individual"]["total"]) == (3, approx(TOTAL))
    assert desk.read("out.csv").splitlines()[1].startswith("007,")


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_block_edges_lose_nothing(desk, end, encoding):
    expected = desk.run(EXAMPLE).json["individual"]
    text = EXAMPLE.replace("\n", ',"ä\nb"\n').replace("\n", end) + end * 2000
    assert desk.run(text.encode(encoding)).json["individual"] == approx(expected, rel=1e-13)
    desk.run(text.replace("E200,", "E200,x").encode(encoding)).refused("line 401")


def test_the_result_says_how_the_file_was_read(desk):
    text = styled(".", ",").replace("\n", ";x\n").replace("premium;x", "Prämie;Status")
    result = desk.run(text.encode("cp1252")).json
    reading = result["inputs"][0]["read_as"]
    found = [reading[key] for key in ("encoding", "delimiter", "decimal", "ignored_columns")]
    assert found == ["windows-1252", "semicolon", "comma", ["Status"]]
    assert any("may change the valuation: 'Status'" in notice for notice in result["notices"])
    assert desk.run(SMALL).json["notices"] == []


def test_mapped_columns_and_defaults(desk):
    columns = {"entry_age": "age", "term": "duration", "sum_insured": "premium", "premium": "P"}
    desk.basis(portfolio={"columns": columns})
    assert desk.run(headed("id,age,duration,elapsed,premium,P")).json["individual"][
        "total"
    ] == approx(TOTAL)
    desk.basis(portfolio={"defaults": {"elapsed": 3, "product": "TERM"}})
    found = desk.run(FRAME.drop(columns="elapsed").to_csv(index=False)).json["individual"]
    assert found["total"] == approx(reference.total(FRAME.assign(elapsed=3, product="term"), DEMO))


def test_attained_age(desk):
    today = FRAME.assign(entry_age=FRAME.entry_age + FRAME.elapsed)
    today = today.rename(columns={"entry_age": "attained_age"})
    assert desk.run(today.to_csv(index=False)).json["individual"]["total"] == approx(TOTAL)


def test_product_and_sex_codes(desk):
    by_sex = {"male": "british-offices-om", "female": "norway-1918-female"}
    desk.basis(mortality=by_sex, portfolio={"products": {"X9": "term"}, "sexes": {"2": "female"}})
    coded = FRAME.assign(product=["ENDW", "X9", "Pure Endowment"], sex=["W", "2", "Femme"])
    named = FRAME.assign(product=["endowment", "term", "pure_endowment"])
    found = desk.run(coded.assign(prem_freq=[1, 12, 4]).to_csv(index=False)).json
    assert found["individual"]["total"] == approx(reference.total(named, DEMO))
    assert any("valued as annual (2 policies)" in notice for notice in found["notices"])
    desk.run(coded.assign(sex="1").to_csv(index=False)).refused("column sex", "sexes")
    desk.run(coded.assign(product="").to_csv(index=False)).refused("column product", "products")


def test_workbook_with_titles_text_numbers_and_totals(desk):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Book")
    rows = [list(row) for row in FRAME.itertuples(index=False)]
    rows[1][0], rows[1][4] = 12, "1.235.000,50"
    for row in (["Title"], [], list(FRAME), *rows, [], ["Summe", None, None, None, 1317000.5]):
        sheet.append(row)
    book.save("book.xlsx")
    result = valuation.run("book.xlsx", DEMO)
    assert result.individual["total"] == approx(TOTAL)
    assert result.policies.policy_id.tolist() == ["007", "12", "C3"]
    book.copy_worksheet(sheet)
    sheet["B5"] = -1
    book.save("book.xlsx")
    desk("run", "book.xlsx").refused("portfolio.sheet")
    desk.basis(portfolio={"sheet": "Book"})
    desk("run", "book.xlsx").refused("line 5, column entry_age")


def test_parquet_and_frames_of_any_type(desk):
    table = pa.table(
        {
            "policy_id": pa.array(FRAME.policy_id).dictionary_encode(),
            "entry_age": pa.array(FRAME.entry_age, pa.uint8()),
            "term": pa.array(FRAME.term.astype(str), pa.large_string()),
            "elapsed": pa.array(FRAME.elapsed, pa.float64()),
            "sum_insured": pa.array(map(Decimal, FRAME.sum_insured.astype(str))),
            "premium": pa.array(FRAME.premium, pa.float32()),
        }
    )
    parquet.write_table(table, "book.parquet")
    frames = (FRAME, FRAME.astype(object), FRAME.convert_dtypes(), FRAME.set_index("policy_id"))
    for portfolio in ("book.parquet", *frames):
        result = valuation.run(portfolio, DEMO)
        assert result.individual["total"] == approx(TOTAL, rel=1e-12)
        assert result.policies.policy_id[0] == "007"
    with pytest.raises(valuation.InputError, match="line 2, column premium: the cell is empty"):
        valuation.run(FRAME.assign(premium=[1, None, 3]), DEMO)


def test_many_files_or_a_folder_make_one_portfolio(desk):
    first, *rest = styled(".", ",").splitlines(True)[1:]
    desk.write("parts/a.csv", HEADER.replace(",", ";") + first)
    desk.write("parts/b.csv.gz", gzip.compress(FRAME[1:].to_csv(index=False).encode()))
    desk.write("parts/notes.md", "not a portfolio")
    result = desk("run", "parts", "--format", "json").json
    assert result["individual"]["total"] == approx(TOTAL)
    assert "notes.md" in result["notices"][0]
    desk("run", "parts", "parts/a.csv").refused("given twice")
    desk.write("more.csv", HEADER.replace(",", ";") + rest[0])
    desk("run", "parts", "more.csv").refused("more.csv, line 2", "line 2 of parts/b.csv.gz")


def test_a_totals_row_by_the_index_of_a_frame(desk):
    frame = FRAME.drop(columns="policy_id").set_axis(list("abc"))
    frame.loc["Total"] = [35, 22, 11, frame.sum_insured.sum(), frame.premium.sum()]
    frame.to_excel("book.xlsx")
    frame.to_parquet("book.parquet")
    for portfolio in (frame, "book.xlsx", "book.parquet"):
        assert valuation.run(portfolio, DEMO).individual["total"] == approx(TOTAL)


def test_an_unlabelled_total_with_plausible_ages_gets_a_notice(desk):
    assert "equals all the others" in desk.run(EXAMPLE + "X,35,20,5,9256000,1\n").err


def test_a_partitioned_data_set(desk):
    book = FRAME.assign(product=["term", "endowment", "term"])
    book.to_parquet("parts", partition_cols=["product", "term"])
    assert valuation.run("parts", DEMO).individual["total"] == approx(reference.total(book, DEMO))


def test_standard_input(desk):
    program = Path(sys.executable).with_name("valuate")
    done = subprocess.run(
        [program, "run", "-"], input=FORMS["gzip"], capture_output=True, check=True
    )
    assert f"{TOTAL:,.2f}" in done.stdout.decode()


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
