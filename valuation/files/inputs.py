"""Opening input files, and the record of each that goes into a result."""

import hashlib
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

from valuation.errors import InputError, refusal
from valuation.files.limits import MEGABYTE


@dataclass(frozen=True)
class InputFile:
    """A file that a result rests on."""

    name: str  # as the user gave it
    role: str
    sha256: str
    path: Path | None = None
    bundled: bool = False
    read_as: dict[str, object] = field(default_factory=dict)

    def describe(self) -> dict[str, object]:
        record = {"path": self.name, "sha256": self.sha256, "role": self.role}
        reading = {"read_as": self.read_as} if self.read_as else {}
        return {**record, "bundled": self.bundled, **reading}


def bundled_path(package: str, *names: str) -> Path:
    """A data file that is installed with the program."""
    return Path(import_module(f"valuation.{package}").__path__[0]).joinpath(*names)


def unreadable(name: str, error: Exception) -> InputError:
    if isinstance(error, FileNotFoundError):
        return refusal(name, "there is no such file", "Check the name and the current folder")
    reason = getattr(error, "strerror", None) or str(error)
    return refusal(name, f"it cannot be read ({reason})", "Check the file and its permissions")


def read_small(
    path: Path, name: str, role: str, limit: int, bundled: bool = False
) -> tuple[bytes, InputFile]:
    """The whole of a basis or table file."""
    try:
        with path.open("rb") as stream:
            data = stream.read(limit + 1)
    except (OSError, ValueError) as error:
        raise unreadable(name, error) from None
    if len(data) > limit:
        raise refusal(
            name,
            f"it is larger than the limit of {limit // MEGABYTE} MB for a {role}",
            "Check that this is the right file",
        )
    return data, InputFile(name, role, hashlib.sha256(data).hexdigest(), path, bundled)
