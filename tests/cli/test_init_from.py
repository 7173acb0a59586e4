import yaml
from books import ROOT
from pytest import approx

EXTRACT = """\
POLNR;Tarif;Produkt;Eintrittsalter;LZ;Jahre;Versicherungssumme;Zahlweise;Kennung;"Ort: #1"
1;T 1;KLV;35;20;10;100.000,00;jährlich;aktiv;Bern
2;T2;K20;35;20;10;100.000,00;E;storniert;Basel
"""


def init(desk, text, *options):
    (desk.folder / "basis.yaml").unlink()
    ran = desk("init", "--from", desk.write("extract.csv", text), *options)
    assert ran.code == 0, ran.err
    return ran


def test_the_basis_shows_columns_codes_and_doubts_and_leads_to_the_right_figure(desk):
    init(desk, EXTRACT)
    text = desk.read("basis.yaml")
    basis = yaml.safe_load(text)
    assert basis["portfolio"]["columns"]["sum_insured"] == "Versicherungssumme"
    assert basis["portfolio"]["products"] == {"KLV": "endowment"}
    assert list(basis["tariffs"]) == ["T 1", "T2"]
    for doubt in ("# K20: ...", "# E: ...", "#   - Jahre", "column elapsed: the column is missing"):
        assert doubt in text
    text = text.replace("# K20: ...", "K20: endowment").replace("# E: ...", "E: single")
    desk.write("basis.yaml", text.replace("    term:", "    elapsed: Jahre\n    term:"))
    result = desk("run", "--format=json").json
    assert result["individual"]["net"] == approx(45_009.21 + 82_112.10, abs=0.01)  # by plain sums
    assert "'storniert'" in result["warnings"][0]


def test_a_file_with_no_known_header_still_gets_a_draft(desk):
    init(desk, "Estratto\npolizza n;eta;durata;importo\nA;35;20;1000\n")
    assert "#   - durata   # like 20" in desk.read("basis.yaml")


def test_each_unread_column_is_left_for_the_user_to_confirm(desk):
    init(
        desk,
        "entry_age,term,elapsed,sum_insured,sex,città,\n35,20,10,1,M,Bari,x\n35,20,9,1,F,Pisa,\n",
    )
    text = desk.read("basis.yaml")
    assert "#   - città   # like Bari | Pisa\n" in text
    assert len(desk("run", "--method=none", "--format=json").json["warnings"]) == 2
    desk.write("basis.yaml", text.replace("#   - ", "   - "))
    assert desk("run", "--method=none", "--strict").code == 0


def test_the_extracts_own_date_is_not_offered_for_ignoring(desk):
    header = "entry_age,issue_date,term,sum_insured,valuation_date"
    init(desk, f"{header}\n35,2016-01-01,30,1000,2025-12-31\n", "--date=2025-12-31")
    assert "valuation_date" not in desk.read("basis.yaml")
    assert desk("run", "--date=2025-12-31", "--method=none", "--strict").code == 0


def test_the_plain_starter_warns_of_a_new_column(desk):
    assert desk("init", "new").code == 0
    assert yaml.safe_load(desk.read("new/basis.yaml"))["portfolio"] == {"other_columns": "warn"}


def test_a_dated_file_from_another_folder(desk, monkeypatch):
    text = "birth_date,issue_date,term,sum_insured,lapse_date\n1980-01-01,2016-01-01,30,1000,x\n"
    assert "cd new && valuate run --date YYYY-MM-DD" in init(desk, text, "new").err
    assert "'lapse_date' is not used" in desk.read("new/basis.yaml")
    assert desk("init", "--from", "extract.csv", "new").code == 5
    monkeypatch.chdir("new")
    assert desk("run", "--date=2025-12-31", "--format=json").json["policies"] == 1


def test_the_samples_are_written_whole_and_never_over_a_file(desk, monkeypatch):
    advice = desk("init", "new", "--samples").err.split("&& valuate ")[1]
    for name in ("configs/closing.yaml", "sample_portfolios/history.csv"):
        assert desk.read(f"new/{name}") == (ROOT / name).read_text(encoding="utf-8")
    desk.write("new/configs/demo.yaml", "edited")
    assert desk("init", "new", "--samples").code == 5
    assert desk.read("new/configs/demo.yaml") == "edited"
    monkeypatch.chdir("new")
    assert desk(*advice.split(), "--format=json").json["policies"] == 382
