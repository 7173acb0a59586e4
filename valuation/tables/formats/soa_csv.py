"""The Society of Actuaries' CSV export: labelled lines, then a grid for each part."""

from collections.abc import Sequence

from valuation.files.text import Row, folded
from valuation.tables.formats.soa import Part, Published, check_scaling, position


def is_soa_export(rows: Sequence[Row]) -> bool:
    labels = {folded(fields[0]) for _, fields in rows}
    return {"tablename", "rowcolumn"} <= labels


def read_soa_export(rows: Sequence[Row], file: str) -> Published:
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
                    part.add(tuple(position(at, file, line) for at in key), text, file, line)
        elif label == "tabledescription":
            parts[-1].description = value
        elif label == "scalingfactor":
            check_scaling(value, file)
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
