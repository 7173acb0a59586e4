"""A YAML file as text values with their places.

`yaml.safe_load` would read 1e-5 as text, 010 as 8 and `no` as false, and let the last of two
equal keys win. Here every value stays text until its reader says what it should be. A bad value
is recorded and stood in for, so that one reading reports all of a file's faults.
"""

import itertools
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import yaml

from valuation.errors import Fault, InputError, one_of, quoted, refusal, suggestion
from valuation.files import limits

_NUMBER = re.compile(
    r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,3})?)[ \u00a0\u202f]*([%‰]?)", re.ASCII
)
RATE_SIGNS = {"%": 100, "‰": 1000}
_LONG = 4000  # letters of a basis
_NOTHING = {"", "~", "null", "none"}
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_INDENTATION = re.compile(r"(?m)^[ \t]+(?=[^\s#])")
_DRIVE = r'"[A-Za-z]:\\(?!\\)'
_PATH = re.compile(rf'{_DRIVE}|".*\.(?:csv|tsv|txt|gz|xml|xls[xm]?|parquet|pq|rpt|pro)"$', re.I)


def parse_rate(text: str) -> float | None:
    """The number in 4%, 3,5 %, 2‰, 0.04 or 4e-2."""
    found = _NUMBER.fullmatch(text.strip().replace("−", "-"))
    if not found:
        return None
    # In decimal arithmetic, so that 1.1% is the very float that 0.011 is.
    value = float(Decimal(found[1].replace(",", ".")) / RATE_SIGNS.get(found[2], 1))
    return value if math.isfinite(value) else None


def has_rate_sign(text: str) -> bool:
    return text.rstrip()[-1:] in RATE_SIGNS


def percent(rate: float) -> str:
    return f"{rate * 100:.10g}%"


@dataclass
class Document:
    name: str
    faults: list[Fault] = field(default_factory=list)
    _by_node: dict[yaml.Node, int] = field(default_factory=dict)
    _by_content: dict[object, int] = field(default_factory=dict)

    def number_of(self, node: yaml.Node) -> int:
        """Equal for nodes of equal content. An alias is followed only once."""
        if node not in self._by_node:
            content = node.value
            if isinstance(node, yaml.MappingNode):
                content = frozenset(tuple(map(self.number_of, pair)) for pair in content)
            elif isinstance(node, yaml.SequenceNode):
                content = tuple(map(self.number_of, content))
            self._by_node[node] = self._by_content.setdefault(content, len(self._by_content))
        return self._by_node[node]

    def check(self) -> None:
        if self.faults:
            raise InputError(list(dict.fromkeys(self.faults)))


@dataclass(frozen=True)
class Entry:
    """The value under one key. It is false if the key is absent."""

    document: Document
    key: str
    node: yaml.Node | None
    mark: yaml.Mark | None

    def __bool__(self) -> bool:
        return self.node is not None

    @property
    def is_nothing(self) -> bool:
        """Absent, or switched off with `none`."""
        return not self or (self._scalar is not None and self._scalar.lower() in _NOTHING)

    @property
    def is_blank(self) -> bool:
        return self._scalar == ""

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    @property
    def is_list(self) -> bool:
        return isinstance(self.node, yaml.SequenceNode)

    @property
    def _scalar(self) -> str | None:
        return self.node.value.strip() if isinstance(self.node, yaml.ScalarNode) else None

    @property
    def content(self) -> int:
        """A number that entries share if they say the same."""
        return -1 if self.node is None else self.document.number_of(self.node)

    def plain(self) -> object:
        """As dicts, lists and texts."""
        if isinstance(self.node, yaml.SequenceNode):
            return [
                Entry(self.document, self.key, n, n.start_mark).plain() for n in self.node.value
            ]
        if self.is_mapping:
            return {key: entry.plain() for key, entry in self.mapping().items()}
        return self._scalar

    def place(self, problem: str, mend: str) -> Fault:
        line, column = (self.mark.line + 1, self.mark.column + 1) if self.mark else (1, 1)
        return Fault(self.document.name, problem, mend, line, str(column))

    def fault(self, problem: str, mend: str) -> None:
        self.document.faults.append(self.place(f"{self.key or 'the file'} {problem}", mend))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record a refusal raised inside. One without a line gains this entry's place."""
        try:
            yield
        except InputError as error:
            self.document.faults += [
                fault if fault.line else self.place(f"{fault.file}: {fault.problem}", fault.mend)
                for fault in error.faults
            ]

    def text(self, default: str = "") -> str:
        if self and not self._scalar:
            self.fault("needs a single value", "Write one after the colon, or remove the key")
        return self._scalar or default

    def number(self, low: float, high: float, default: float = 0.0) -> float:
        return self._ranged(low, high, default, f"{low:g} to {high:g}")

    def whole(self, low: int, high: int, default: int = 0) -> int:
        value = self.number(low, high, default)
        if value != int(value):
            self.fault(f"is {self._scalar}, not a whole number", "Write a whole number")
        return int(value)

    def rate(self, low: float, high: float, default: float = 0.0, bare: float = 1.0) -> float:
        """A rate. Above `bare` it needs a percent sign, as one has probably been forgotten."""
        text = self._scalar or ""
        value = parse_rate(text)
        if value is not None and abs(value) > bare and not has_rate_sign(text):
            self.fault(
                f"is {text}, which would mean {percent(value)}",
                f"Write {text}% or {value / 100:g} if you mean {text} per cent",
            )
            return default
        return self._ranged(low, high, default, f"{percent(low)} to {percent(high)}")

    def _ranged(self, low: float, high: float, default: float, allowed: str) -> float:
        if not (text := self.text()):
            return default
        value = parse_rate(text)
        if value is None:
            self.fault(f"is {quoted(text)}, not a number", "Write it like 0.04, 4% or 4e-2")
        elif not low <= value <= high:
            self.fault(f"is {text}, which is out of range", f"Use a value from {allowed}")
        else:
            return value
        return default

    def flag(self, default: bool) -> bool:
        text = self.text()
        if text and text.lower() not in _FLAGS:
            self.fault(f"is {quoted(text)}", "Write true or false")
        return _FLAGS.get(text.lower(), default)

    def choice(self, choices: Collection[str]) -> str | None:
        text = self.text()
        if text.lower() in choices:
            return text.lower()
        if text:
            self.fault(f"is {quoted(text)}", one_of(choices))
        return None

    def items(self, may_be_empty: bool = False) -> list["Entry"]:
        if not isinstance(self.node, yaml.SequenceNode) or not self.node.value:
            if self and not (may_be_empty and self.is_list):
                self.fault("needs a list", "Write it like [first, second]")
            return []
        nodes = self.node.value
        for left, right in itertools.pairwise(nodes):
            joined = f"{left.value},{right.value}"
            if right.start_mark.index == left.end_mark.index + 1 and _NUMBER.fullmatch(joined):
                self.fault(
                    f"holds {joined}, which may be one number or two",
                    "In a list, use decimal points and put a space after each comma",
                )
        return [Entry(self.document, self.key, node, node.start_mark) for node in nodes]

    def mapping(self) -> dict[str, "Entry"]:
        """The entries under keys of the user's choosing."""
        if not isinstance(self.node, yaml.MappingNode):
            if self:
                self.fault("needs keys under it", "Write indented lines of the form key: value")
            return {}
        own: dict[str, Entry] = {}
        merged: dict[str, Entry] = {}
        for key, node in self.node.value:
            name = key.value.strip() if isinstance(key, yaml.ScalarNode) else "?"
            entry = Entry(self.document, f"{self.key}.{name}".strip("."), node, key.start_mark)
            if name == "<<":
                for source in [entry] if entry.is_mapping else entry.items():
                    merged = source.mapping() | merged
            elif name in own:
                entry.fault("is given twice", "Remove one of the two")
            else:
                own[name] = entry
        return merged | own

    def section(
        self,
        keys: Collection[str],
        required: Collection[str] = (),
        aliases: Mapping[str, str] | None = None,
    ) -> dict[str, "Entry"]:
        """An entry for each of `keys`, absent or not. Any other key is a fault."""
        entries = {
            key: Entry(self.document, f"{self.key}.{key}".lstrip("."), None, self.mark)
            for key in keys
        }
        faults_before = len(self.document.faults)
        for name, entry in self.mapping().items():
            name = (aliases or {}).get(name, name)
            if name[:1].isdigit():
                entry.fault("is not a known key", "Inside braces, write a decimal point")
            elif name.partition(".")[0] in entries and "." in name:
                outer, _, inner = name.partition(".")
                entry.fault("is not a known key", f"Nest it: {outer}: {{{inner}: ...}}")
            elif name not in entries:
                entry.fault("is not a known key", suggestion(name, keys))
            elif entries[name]:
                entry.fault("is given twice", "Remove one of the two")
            else:
                entries[name] = entry
        # After a misspelt key, "missing" would only say the same thing again.
        if self and len(self.document.faults) == faults_before:
            for key in required:
                if not entries[key]:
                    entries[key].fault("is missing", f"Add the key {key}")
        return entries


def stated_in(levels: Iterable[Entry], known: Collection[str]) -> dict[str, list[Entry]]:
    """Each key's entries from the top down. A level that is `none` drops those above it."""
    stated: dict[str, list[Entry]] = {}
    for level in filter(None, levels):
        if level.is_nothing:
            stated = {}
            continue
        for key, entry in level.section(known).items():
            if entry:
                stated.setdefault(key, []).append(entry)
    return stated


def parse_document(text: str, name: str) -> Entry:
    """The root of a YAML text, within the limits on nesting and aliases."""
    text = text.replace("\u00a0", " ")  # as pasted from a page or a word processor
    try:
        root = _composed(text, name)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        raise refusal(
            name,
            *_syntax_fault(error, text),
            mark.line + 1 if mark else None,
            str(mark.column + 1) if mark else None,
        ) from None
    except (yaml.YAMLError, ValueError, OverflowError):
        raise refusal(name, "it holds characters that are not text", "Save it as UTF-8") from None
    if root is None:
        raise refusal(name, "it is empty", "Start from the basis that valuate init writes")
    return Entry(Document(name), "", root, root.start_mark)


def _composed(text: str, name: str) -> yaml.Node | None:
    """The parser in C is ten times as quick on a long basis. That in Python has the better
    messages, so it has the last word."""
    root: yaml.Node | None
    if len(text) > _LONG and not re.search(r"[\t\\]", text):
        with suppress(yaml.YAMLError, AttributeError):  # not every PyYAML has it
            _check_size(text, name, yaml.CBaseLoader)
            root = yaml.compose(text, Loader=yaml.CBaseLoader)
            return root
    _check_size(text, name, _loader_for(text))
    _check_paths(text)
    root = yaml.compose(text, Loader=_loader_for(text))
    return root


def _check_size(text: str, name: str, loader: Any) -> None:
    """Count values and depth from the parser's events, so that no alias is ever expanded."""
    anchors: dict[str | None, tuple[float, float]] = {}  # size and height
    opened: list[tuple[str | None, float]] = []
    heights: list[float] = [0]
    count: float = 0
    for event in yaml.parse(text, Loader=loader):
        size: float = 0
        height: float = 0
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            heights.append(0)
            anchors[event.anchor] = (math.inf, 0)  # an alias inside itself has no end
            size = 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            height = heights.pop() + 1
            anchors[anchor] = (count - before, height)
        elif isinstance(event, yaml.AliasEvent):
            size, height = anchors.get(event.anchor, (1, 0))
        elif isinstance(event, yaml.ScalarEvent):
            size = 1
        count += size
        heights[-1] = max(heights[-1], height)
        if len(opened) + height > limits.BASIS_DEPTH:
            problem = f"it is nested deeper than the limit of {limits.BASIS_DEPTH} levels"
        elif count > limits.BASIS_VALUES:
            problem = f"with its aliases it passes the limit of {limits.BASIS_VALUES:,} values"
        else:
            continue
        line = event.start_mark.line + 1 if event.start_mark else None
        raise refusal(name, problem, "Simplify the file", line)


class _TabLoader(yaml.BaseLoader):
    """YAML lets a tab separate as a space does, but not indent. PyYAML allows neither."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._indenting = {i for found in _INDENTATION.finditer(text) for i in range(*found.span())}

    def peek(self, index: int = 0) -> str:
        """The scanner decides by this, but copies values from the text, so they keep their tabs."""
        character: str = super().peek(index)
        if character == "\t" and (self.flow_level or self.index + index not in self._indenting):
            return " "
        return character


def _loader_for(text: str) -> type[yaml.BaseLoader]:
    return _TabLoader if "\t" in text else yaml.BaseLoader


def _check_paths(text: str) -> None:
    r"""In "C:\tables\new.csv" every escape is valid, and the path holds a tab and a line break."""
    if "\\" not in text:
        return
    for token in yaml.scan(text, Loader=_loader_for(text)):
        if isinstance(token, yaml.ScalarToken) and not token.value.isprintable():
            written = text[token.start_mark.index : token.end_mark.index]
            if "\\" in written and _PATH.match(written):
                raise yaml.MarkedYAMLError(problem="an escape", problem_mark=token.start_mark)


def _syntax_fault(error: yaml.MarkedYAMLError, text: str) -> tuple[str, str]:
    """The problem and its mend. Tabs and backslashes trip up those who write YAML by hand."""
    problem = error.problem or error.context or ""
    if problem.startswith(r"found character '\t'"):
        return "this line is indented with a tab, which YAML does not allow", "Indent with spaces"
    start = error.context_mark.index if error.context_mark else len(text)
    if "escape" in problem or re.match(_DRIVE, text[start:]):
        return (
            "inside double quotes a backslash starts an escape, so a Windows path is misread",
            "Put the value in single quotes, or write / for each backslash",
        )
    return (
        f"this is not valid YAML ({problem})",
        "Indent with spaces, put a space after each colon, and close brackets and quotes",
    )
