"""Picking one of a file's many columns, tables or sheets."""

from collections.abc import Sequence

from valuation.errors import quoted, refusal
from valuation.files.text import folded, words


def choose(labels: Sequence[Sequence[str]], wanted: str | None, file: str) -> int:
    """The index of the label that `wanted` names: by its last heading, by some of its words, or
    by its number in the list. A label is a column's headings from the top down."""
    everything = list(range(len(labels)))
    if wanted is None:
        fitting, problem = everything, f"it holds {len(labels)} tables"
    else:
        name, sought = folded(wanted), set(words(wanted))
        fitting = [i for i in everything if name in (folded(labels[i][-1]), _full_name(labels[i]))]
        fitting = [i for i in fitting if labels[i][-1] == wanted] or fitting  # lx is not Lx
        if not fitting and wanted.isascii() and wanted.isdigit() and len(wanted) < 4:
            fitting = [i for i in everything if i + 1 == int(wanted)]
        if not fitting:
            fitting = [i for i in everything if sought <= set(words(" ".join(labels[i])))]
        problem = f"{len(fitting) or 'none'} of its tables match {quoted(wanted)}"
    if len(fitting) == 1:
        return fitting[0]
    listed = [f"{i + 1} {quoted(' / '.join(labels[i]), 160)}" for i in fitting or everything]
    raise refusal(
        file,
        problem,
        "Set column to the heading, some words or the number of one: " + ", ".join(listed[:40]),
    )


def _full_name(label: Sequence[str]) -> str:
    return folded(" ".join(label))
