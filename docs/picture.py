"""Redraws report.svg: the top of what `valuate run` prints for the in-force sample."""

import io
import os
import subprocess
import sys
from pathlib import Path

from rich.console import Console
from rich.text import Text

DOCS = Path(__file__).resolve().parent
ARGUMENTS = ["run", "--basis", "configs/in-force.yaml", "--date", "2025-12-31"]
WIDTH = 80
# Rich's own template loads a font from the network.
TEMPLATE = """\
<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="760">
<style>
text {{ font-family: "DejaVu Sans Mono", Menlo, Consolas, monospace; font-size: {char_height}px }}
{styles}
</style>
<defs>{lines}</defs>
{chrome}
<g transform="translate({terminal_x}, {terminal_y})">{matrix}</g>
</svg>
"""


def drawn() -> str:
    printed = subprocess.run(
        [Path(sys.executable).with_name("valuate"), *ARGUMENTS],
        check=True,
        capture_output=True,
        cwd=DOCS.parent,
        encoding="utf-8",
        env=os.environ | {"COLUMNS": str(WIDTH), "FORCE_COLOR": "1", "TERM": "xterm"},
    ).stdout
    heading, reserve, *_ = printed.split("\n\n")
    console = Console(file=io.StringIO(), record=True, width=WIDTH)
    console.print(" ".join(["$ valuate", *ARGUMENTS]), highlight=False)
    console.print(Text.from_ansi(f"{heading}\n\n{reserve}\n..."))
    return console.export_svg(title="", code_format=TEMPLATE, unique_id="report")


if __name__ == "__main__":
    (DOCS / "report.svg").write_text(drawn(), encoding="utf-8")
