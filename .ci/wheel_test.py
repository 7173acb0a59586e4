"""Builds a wheel, and runs it far from the checkout with its declared dependencies alone.

They are linked from the environment that runs this script, so that none is installed twice.
"""

import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
import zipfile
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
PACKAGES = PROJECT["tool"]["setuptools"]["package-dir"]
COMMANDS = [
    "compare --group t",  # on the bundled basis and portfolio
    "init",
    "run portfolio.csv",
    "run portfolio.csv --quiet --out report.html --out report.xlsx --policies rows.csv",
    "project portfolio.csv --quiet --out flows.html",
    "compress portfolio.csv --quiet --points 5 --model-points points.csv",
]


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "-q", *arguments], check=True)


def build(folder):
    """From a copy, as a build in the checkout would take in what an earlier one left there."""
    source, expected = folder / "source", set()
    for package, name in PACKAGES.items():
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns(".*", "*.pyc"))
        files = (path for path in (source / name).rglob("*") if path.is_file())
        expected |= {Path(*package.split("."), path.relative_to(source / name)) for path in files}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    pip("wheel", "--no-deps", "--wheel-dir", folder, source)
    shutil.rmtree(source)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        if missing := expected - set(map(Path, archive.namelist())):
            sys.exit(f"The wheel lacks {', '.join(sorted(map(str, missing)))}.")
    return wheel


def link(requirements, site_packages, extras=()):
    """These libraries, and those that they need in turn."""
    for needed in map(Requirement, requirements):
        if needed.marker and not any(needed.marker.evaluate({"extra": e}) for e in ("", *extras)):
            continue
        library = distribution(needed.name)
        for name in {path.parts[0] for path in library.files} - {"..", "__pycache__"}:
            if not (site_packages / name).exists():
                (site_packages / name).symlink_to(library.locate_file(name))
        link(library.requires or [], site_packages, needed.extras)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wheel, bare = build(folder), folder / "venv"
        venv.create(bare, symlinks=True)
        link(PROJECT["project"]["dependencies"], next(bare.glob("lib/*/site-packages")))
        pip("--python", bare / "bin" / "python", "install", "--no-index", wheel)
        for command in COMMANDS:
            subprocess.run([bare / "bin" / "valuate", *command.split()], cwd=folder, check=True)


if __name__ == "__main__":
    main()
