"""Prints pip constraints that hold each library at the lower bound in pyproject.toml."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["all"]:
    bound = re.match(r"([\w.-]+)>=([\w.]+)", requirement)
    if not bound:
        raise SystemExit(f"pyproject.toml: {requirement} needs a lower bound.")
    print(f"{bound[1]}=={bound[2]}")
