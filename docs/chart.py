"""Redraws errors.svg: the second chart of `valuate compare --group t` on the bundled sample."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent

with tempfile.TemporaryDirectory() as folder:
    page = Path(folder) / "report.html"
    inputs = ["sample_portfolios/endowments.csv", "--basis", "configs/demo.yaml"]
    command = [Path(sys.executable).with_name("valuate"), "compare", *inputs, "--group", "t"]
    subprocess.run([*command, "--quiet", "--out", page], check=True, cwd=DOCS.parent)
    charts = re.findall(r"(?s)<svg.*?</svg>", page.read_text(encoding="utf-8"))
(DOCS / "errors.svg").write_text(charts[1] + "\n", encoding="utf-8")
