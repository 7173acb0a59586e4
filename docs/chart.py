"""Redraws the manual's pictures. Each is the second chart of a report on a bundled sample."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
COMMANDS = {
    "errors.svg": "compare sample_portfolios/endowments.csv --basis configs/demo.yaml --group t",
    "run-off.svg": "solvency --basis configs/in-force.yaml --date 2025-12-31",
}

with tempfile.TemporaryDirectory() as folder:
    page = Path(folder) / "report.html"
    for name, command in COMMANDS.items():
        program = [Path(sys.executable).with_name("valuate"), *command.split()]
        subprocess.run([*program, "--quiet", "--out", page], check=True, cwd=DOCS.parent)
        charts = re.findall(r"(?s)<svg.*?</svg>", page.read_text(encoding="utf-8"))
        (DOCS / name).write_text(charts[1] + "\n", encoding="utf-8")
