"""Prophet's model-point files: delimited text in which a mark starts each line.

Settings such as NUMLINES come first. The `!` line names the variables, each `*` line is a model
point, and `##END##` ends them.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from valuation.errors import WarningNotice, counted, refusal
from valuation.files.text import DELIMITERS, decode_narrow, split_rows

_NUMLINES = re.compile(r'(?i)\s*"?NUMLINES"?[\s,;|]+"?(\d{1,18})\b')
_NAMES = re.compile(r'\s*"?!')
_POINT = re.compile(r' *"?\*')
_END = re.compile(rb'(?mi)^ *"?##END##')
_OTHER_LINE = re.compile(rb'(?m)^(?! *"?\*).+')
_DESCRIPTION = re.compile(r'(?i)\s*"?(?:&|VARIABLE_TYPES|$)')


@dataclass
class ProphetFile:
    """All but the model points, so that a file of the same form can be written."""

    header_lines: list[str]  # as they stand, down to the first model point
    names_line: int
    names: list[str]  # with "" for the column of marks
    delimiter: str
    trailer_lines: list[str] = field(default_factory=list)  # known once the file has been read
    notices: list[str] = field(default_factory=list)  # likewise

    def model_points(
        self, pieces: Iterable[tuple[bytes, int]], name: str, check_count: bool
    ) -> Iterator[tuple[bytes, int]]:
        """The pieces of text below the header lines, with all other lines emptied or cut off."""
        points, others, has_ended = 0, 0, False
        trailer: list[str] = []
        mark = self.delimiter.encode()
        for data, count in pieces:
            if has_ended:
                trailer += _lines(data)
                continue
            if (b"\n" + data).count(b"\n*" + mark) == count:
                points, trailer = points + count, []
                yield data, count
                continue
            end = found.start() if (found := _END.search(data)) else len(data)
            data, below, has_ended = data[:end], data[end:], found is not None
            others += sum(bool(line.strip(mark + b" \t\r")) for line in _OTHER_LINE.findall(data))
            emptied = re.sub(rb"(?m)^\*(?=\d)", b"*" + mark, _OTHER_LINE.sub(b"", data))
            if filled := emptied.rstrip(b"\n"):
                points += len(re.findall(rb"(?m)^.", filled))
                trailer = _lines(data)[filled.count(b"\n") + 1 :] + _lines(below)
            else:
                trailer += _lines(data + below)
            yield emptied, emptied.count(b"\n")
        self.trailer_lines, self.notices = trailer, []
        if others:
            self.notices.append(f"passed over {counted(others, 'line', 'lines')} without a *")
        if late := sum(line.startswith(f"*{self.delimiter}") for line in trailer):
            self.notices.append(f"passed over {counted(late, '* line', '* lines')} below ##END##")
        if check_count:
            self._check_count(points, name)

    def _check_count(self, points: int, name: str) -> None:
        for number, line in enumerate(self.header_lines, 1):
            if (found := _NUMLINES.match(line)) and (stated := int(found[1])) != points:
                problem = f"NUMLINES is {stated:,}, but the file has "
                problem += counted(points, "model point", "model points")
                mend = "correct NUMLINES or set portfolio.totals_rows: none"
                if points < stated:
                    mend = f"Check that the file is complete. If it is, {mend}"
                    raise refusal(name, problem, mend, number)
                self.notices.append(WarningNotice(f"{problem}; if all belong there, {mend}"))


def as_prophet(lines: list[str]) -> ProphetFile | None:
    """The file that starts with these lines, if it is one of Prophet's."""
    first = next((n for n, line in enumerate(lines) if _POINT.match(line) and _cuts(line)), None)
    names = [n for n, line in enumerate(lines[:first]) if _NAMES.match(line) and _cuts(line)]
    if not names:
        return None
    end = names[-1] + 1
    while end < len(lines) and _DESCRIPTION.match(lines[end]):
        end += 1
    if end != first and not any(map(_NUMLINES.match, lines[:end])):
        return None
    delimiter = max(DELIMITERS, key=lines[names[-1]].count)
    _, (mark, *rest) = next(split_rows(lines[names[-1]], delimiter), (0, ["!"]))
    # The mark may be fused with the first name, or be followed by a number of key columns.
    fused = [] if re.fullmatch(r"!\d*", mark) else [mark[1:].strip()]
    return ProphetFile(lines[:end], names[-1] + 1, ["", *fused, *rest], delimiter)


def _cuts(line: str) -> bool:
    return any(line.count(delimiter) > 1 for delimiter in DELIMITERS)


def _lines(data: bytes) -> list[str]:
    return decode_narrow(data)[0].replace("\r\n", "\n").split("\n")[:-1]
