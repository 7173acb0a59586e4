"""What goes wrong for a user, said with the place and the *mend*: how to put it right."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

FAULTS_SHOWN = 20
# Control characters, and the marks that reorder text on a screen.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input."""

    file: str
    problem: str
    mend: str
    line: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = self.file
        if self.line is not None:
            place += f", line {self.line}"
        if self.column is not None:
            place += f", column {self.column}"
        return f"{place}: {self.problem}. {self.mend}."


class InputError(Exception):
    """Bad input. `faults` holds the first twenty faults, and `total` counts them all."""

    def __init__(self, faults: Sequence[Fault], total: int | None = None) -> None:
        self.faults = list(faults[:FAULTS_SHOWN])
        self.total = len(faults) if total is None else total
        super().__init__(self.faults, self.total)

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def lines(self) -> list[str]:
        lines = [str(fault) for fault in self.faults]
        if self.total > len(self.faults):
            lines.append(f"{self.total} faults in all; these are the first {len(self.faults)}.")
        elif self.total > 1:
            lines.append(f"{self.total} faults in all.")
        return lines


class WarningNotice(str):
    """A notice says how something was read. This kind says that the figure may be wrong, and
    names the basis key that settles the doubt."""


def about_file(file: str, notice: str) -> str:
    """A notice as a sentence with its file's name. A warning stays one."""
    return type(notice)(f"{file}: {notice}.")


class UsageError(ValueError):
    """Options that are malformed or contradict each other."""


class OutputError(Exception):
    """A result could not be written."""


def refusal(
    file: str, problem: str, mend: str, line: int | None = None, column: str | None = None
) -> InputError:
    """An InputError of a single fault."""
    return InputError([Fault(file, problem, mend, line, column)])


def quoted(text: object, limit: int = 60) -> str:
    """A user's value for a message: in quotes, on one line, and not endless."""
    text = str(text)
    return repr(text if len(text) <= limit else text[:limit] + "...")


def inert(text: str) -> str:
    """With anything that a terminal or page would act on spelt out, like \\x1b."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A mend that names the nearest valid choice, or all of them if none is near."""
    from difflib import get_close_matches

    valid = list(choices)
    nearest = get_close_matches(word.lower(), valid, n=1)
    return f"Did you mean {nearest[0]}? If so, write that" if nearest else one_of(valid)


def one_of(choices: Iterable[str]) -> str:
    return "Use one of: " + ", ".join(choices)


def check_choice(option: str, given: str | None, choices: Collection[str]) -> None:
    if given is not None and given not in choices:
        raise UsageError(f"{option} {quoted(given)} is not known. {one_of(choices)}.")


def counted(number: int, one: str = "policy", many: str = "policies") -> str:
    return f"{number:,} {one if number == 1 else many}"


def first_few(names: Sequence[str], most: int) -> str:
    listed = ", ".join(names[:most])
    return listed if len(names) <= most else f"{listed} and {len(names) - most:,} more"
