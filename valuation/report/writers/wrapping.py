"""Text in a terminal's cells."""

import os
import re
from contextlib import suppress
from typing import TextIO

from rich.cells import cell_len, chop_cells

USUAL_WIDTH = 80
# A figure stays with its percent sign, and a symbol with its value.
_WORD = re.compile(r"\S+(?: = \S+)?(?: %\S*)?")


def terminal_width(stream: TextIO) -> int | None:
    """COLUMNS, or else the width of the stream's own terminal. None for a pipe or a file."""
    with suppress(KeyError, ValueError):
        if (columns := int(os.environ["COLUMNS"])) > 0:
            return columns
    if not stream.isatty():
        return None
    with suppress(OSError):
        return os.get_terminal_size(stream.fileno()).columns or USUAL_WIDTH
    return USUAL_WIDTH


def longest_word(text: str) -> int:
    return max(map(cell_len, _WORD.findall(text)), default=0)


def wrapped(text: str, width: int, cut: bool = False) -> list[str]:
    """Lines that break between words. A longer word, such as a path, stays whole unless `cut`."""
    if cell_len(text) <= width:
        return [text]
    lines: list[str] = []
    end = 0
    for word in _WORD.finditer(text):
        with_its_spaces, end = text[end : word.end()], word.end()
        if lines and cell_len(lines[-1] + with_its_spaces) <= width:
            lines[-1] += with_its_spaces
        else:
            lines += chop_cells(word[0], width) if cut else [word[0]]
    return lines or [""]


def hanging(label: str, text: str, width: int, indent: int, cut: bool = False) -> list[str]:
    """The text after its label, with the further lines indented."""
    first, *rest = wrapped(text, max(width - cell_len(label), 1), cut)
    further = wrapped(text[text.index(first) + len(first) :].strip(), max(width - indent, 1), cut)
    return [label + first, *(" " * indent + line for line in further if rest)]
