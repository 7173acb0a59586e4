"""A table as the Society of Actuaries publishes it, in XTbML or as a CSV export: a description,
and one or more parts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from valuation.arrays import Floats
from valuation.errors import quoted, refusal
from valuation.files.document import parse_rate
from valuation.files.text import Row, folded
from valuation.tables.formats.choosing import choose
from valuation.tables.mortality import AGES, YEARS, MortalityTable
from valuation.tables.options import TableOptions
from valuation.tables.rates.assemble import assemble
from valuation.tables.rates.file_values import FileValues, check_age

_MORTALITY_CONTENT = re.compile(r"^$|mortality|cso|life table|group life", re.IGNORECASE)


@dataclass
class Part:
    description: str
    axes: list[str]
    values: dict[tuple[int, ...], float] = field(default_factory=dict)  # without empty cells
    declared_ages: tuple[str, str] | None = None

    @property
    def shape(self) -> tuple[str, ...]:
        """The axes that the values really have. Files misspell them and declare unused ones."""
        used = len(next(iter(self.values), self.axes))
        return tuple(_axis_kind(axis) for axis in self.axes[:used])

    def add(self, key: tuple[int, ...], text: str, file: str, line: int | None = None) -> None:
        where = " and ".join(f"{axis} {at}" for axis, at in zip(self.axes, key, strict=False))
        value = parse_rate(text)
        if value is None:
            raise refusal(file, f"{quoted(text)} at {where} is not a number", "Correct it", line)
        if key in self.values or len(key) != len(next(iter(self.values), key)):
            raise refusal(file, f"the rate at {where} is out of place", "Give each once", line)
        self.values[key] = value

    def grid(self, file: str) -> Floats:
        """The values by age and duration. The first duration is column 0, be it named 0 or 1."""
        durations = sorted({key[1:] for key in self.values})
        numbers = [duration[0] for duration in durations if duration]
        if numbers and (numbers[0] > 1 or numbers[-1] - numbers[0] >= min(len(numbers), YEARS)):
            raise refusal(file, "its durations do not run on from 0 or 1", "Check the file")
        grid = np.full((AGES, len(durations)), np.nan)
        for key, value in self.values.items():
            grid[check_age(key[0], file), key[1] - numbers[0] if numbers else 0] = value
        return grid


@dataclass
class Published:
    file: str
    name: str
    description: str
    reference: str
    content: str
    parts: list[Part]

    def chosen(self, column: str | None) -> Part:
        labels = [[part.description] for part in self.parts]
        return self.parts[choose(labels, column, self.file)]


def _axis_kind(name: str) -> str:
    name = name.strip().lower()
    return "age" if name.endswith("age") else "duration" if name.startswith("du") else name


def _age_or_duration(text: str, file: str, line: int | None = None) -> int:
    if not re.fullmatch("[0-9]{1,6}", text.strip()):
        raise refusal(file, f"{quoted(text)} is not an age or duration", "Correct it", line)
    return int(text)


def _check_scaling(factor: str, file: str) -> None:
    if factor.strip() not in ("", "0"):
        raise refusal(
            file,
            f"its scaling factor is {quoted(factor)}, and only unscaled rates are read",
            "Write the rates out in full, with a scaling factor of 0",
        )


def mortality_from(published: Published, options: TableOptions) -> MortalityTable:
    file, parts = published.file, published.parts
    if not _MORTALITY_CONTENT.search(published.content):
        raise refusal(
            file,
            f"it holds {quoted(published.content)} rates, not mortality",
            "Choose a mortality table; lapse rates go under the key lapse",
        )
    if not parts or not all(part.values for part in parts):
        raise refusal(file, "it holds no rates", "Check the file")
    for part in parts:
        if part.shape not in (("age",), ("age", "duration")):
            raise refusal(
                file,
                f"its rates run by {' and '.join(part.shape)}, not by age and policy year",
                "Copy the rates of one year or cohort into a CSV by age",
            )
        ages = sorted({key[0] for key in part.values})
        if len(ages) > 1 and (step := np.diff(ages).min()) > 1:
            raise refusal(file, f"its ages step by {step} years", "Use a table by single ages")
    title = " ".join([published.description, *(part.description for part in parts)])
    file_values = FileValues(file, published.name, title, usual_rows="issue")
    if _is_am92_by_attained_age(parts[0]):
        file_values.select_rows = "attained"
    if options.column is None and _is_select_and_ultimate(parts):
        file_values.select, file_values.ultimate = parts[0].grid(file), parts[1].grid(file)[:, 0]
    elif (part := published.chosen(options.column)).shape == ("age",):
        file_values.ultimate = part.grid(file)[:, 0]
    else:
        file_values.select = part.grid(file)
    for part in parts:
        ages = [key[0] for key in part.values]
        if part.declared_ages not in (None, given := (str(min(ages)), str(max(ages)))):
            declared = " to ".join(part.declared_ages or ())
            file_values.note(
                f"it declares ages {declared}, but has rates from {given[0]} to {given[1]}"
            )
    description = f"{published.name}. {published.description}"
    return replace(
        assemble(file_values, options), description=description, source=published.reference
    )


def _is_am92_by_attained_age(select: Part) -> bool:
    """The SOA's AM92 keeps the CMI's layout q[x-t]+t and, unlike its sister tables, does not say
    so. It is known by its rates, so that a corrected file would not be shifted again."""
    row = [select.values.get((17, duration)) for duration in (1, 2)]
    return row == [0.000427, 0.000552]


def _is_select_and_ultimate(parts: list[Part]) -> bool:
    if len(parts) != 2 or len({key[1:] for key in parts[1].values}) > 1:
        return False
    first, second = (part.description.lower() for part in parts)
    return parts[0].shape == ("age", "duration") or (
        "select" in first and "select age" not in second
    )


def read_xtbml(text: str, file: str) -> Published:
    try:
        # The text is decoded already, whatever its declaration says.
        root = fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text), forbid_dtd=True)
    except DefusedXmlException:
        raise refusal(
            file, "it declares a DTD or XML entities, which are not read", "Remove its DOCTYPE"
        ) from None
    except ParseError as error:
        line, column = error.position
        raise refusal(
            file, "this is not well-formed XML", "Download it again", line, str(column + 1)
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "XTbML":
        raise refusal(file, "it is XML, but not XTbML", "Use an XTbML, CSV or xlsx table")

    def about(tag: str) -> str:
        return " ".join(root.findtext(f"ContentClassification/{tag}", "").split())

    return Published(
        file,
        name=about("TableName"),
        description=about("TableDescription"),
        reference=about("TableReference"),
        content=about("ContentType"),
        parts=[_read_part(table, file) for table in root.findall("Table")],
    )


def _read_part(table: Element, file: str) -> Part:
    part = Part(
        " ".join(table.findtext("MetaData/TableDescription", "").split()),
        [axis.get("id", "") for axis in table.iter("AxisDef")],
    )
    first, last = (table.findtext(f"MetaData/AxisDef/{end}ScaleValue") for end in ("Min", "Max"))
    if first and last:
        part.declared_ages = (first.strip(), last.strip())
    _check_scaling(table.findtext("MetaData/ScalingFactor", ""), file)
    for axis in table.findall("Values/Axis"):
        outer = (_age_or_duration(axis.attrib["t"], file),) if "t" in axis.attrib else ()
        for rate in axis.iter("Y"):
            if rate.text and rate.text.strip():
                part.add((*outer, _age_or_duration(rate.get("t", ""), file)), rate.text, file)
    return part


def is_soa_export(rows: Sequence[Row]) -> bool:
    labels = {folded(fields[0]) for _, fields in rows}
    return {"tablename", "rowcolumn"} <= labels


def read_soa_export(rows: Sequence[Row], file: str) -> Published:
    """Labelled lines, then a grid for each part."""
    about: dict[str, str] = {}
    parts: list[Part] = []
    durations: list[str] | None = None
    for line, (first, *rest) in rows:
        label, value = folded(first), rest[0] if rest else ""
        if label == "table":
            parts.append(Part("", []))
            durations = None
        elif not parts:
            about[label] = value
        elif durations is not None:
            part = parts[-1]
            for place, text in enumerate(rest):
                if text:
                    duration = durations[place] if place < len(durations) else ""
                    key = (first, duration) if len(part.axes) > 1 else (first,)
                    part.add(
                        tuple(_age_or_duration(at, file, line) for at in key), text, file, line
                    )
        elif label == "tabledescription":
            parts[-1].description = value
        elif label == "scalingfactor":
            _check_scaling(value, file)
        elif label == "rowcolumnifapplicableid":
            parts[-1].axes = [axis for axis in rest if axis]
        elif label == "rowcolumn":
            durations = rest
    return Published(
        file,
        name=about.get("tablename", ""),
        description=about.get("tabledescription", ""),
        reference=about.get("tablereference", ""),
        content=about.get("contenttype", ""),
        parts=parts,
    )
