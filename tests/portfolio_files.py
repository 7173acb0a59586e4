"""A small portfolio, its reserve, and the ways in which it may be saved as text."""

import gzip
import io
import re

import pandas as pd
import reference
from books import DEMO, HEADER, SMALL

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
