"""How one file was read: its entry in the audit trail, and its notices."""

from typing import NamedTuple

from valuation.basis.model import PortfolioSettings
from valuation.engine.collectors.tally import Tally
from valuation.errors import Fault, WarningNotice, about_file, counted
from valuation.files.inputs import InputFile
from valuation.portfolio.bases import Bases
from valuation.portfolio.checks.plausibility import low_premium_warning
from valuation.portfolio.checks.totals import IF_A_POLICY, hidden_total
from valuation.portfolio.checks.unused_columns import notices_of_unused
from valuation.portfolio.columns.layout import Layout
from valuation.portfolio.sources.blocks import Source

_PLAIN = {"format": "csv", "encoding": "utf-8", "delimiter": "comma", "decimal": "point"}
_USUAL = {*_PLAIN.items(), ("format", "DataFrame"), ("format", "parquet")}


class FileRecord(NamedTuple):
    source: Source
    layout: Layout
    tally: Tally
    low_premiums: int  # policies

    def mismatches(self) -> list[Fault]:
        """Where the rows do not add up to the file's totals row."""
        control = self.tally.control
        return control.faults(self.layout, self.tally.sums) if control else []

    def as_input(self) -> InputFile:
        source, layout, control = self.source, self.layout, self.tally.control
        form = self._form() | {
            "header_line": layout.header_line,
            "columns": {name: layout.heading(name) for name in layout.columns},
            "defaults": layout.defaults,
            "ignored_columns": layout.ignored,
            "rows": self.tally.rows,
            "control_total": control.amounts if control else None,
        }
        return InputFile(source.name, "portfolio", source.sha256, source.path, source.bundled, form)

    def notices(self, bases: Bases) -> list[str]:
        layout, tally = self.layout, self.tally
        notices = []
        if unusual := self._unusual(bases.first.portfolio):
            notices.append(f"read with {', '.join(unusual)}")
        notices += self.source.notices + layout.notices
        notices += notices_of_unused(layout, tally.unused_values, bases)
        notes = sorted(tally.notes.items())
        if self.low_premiums:
            notes.append((low_premium_warning(layout, bases), self.low_premiums))
        notices += [type(what)(f"{what} ({counted(count)})") for what, count in notes]
        if control := tally.control:
            use = "is used as a control total" if control.amounts else "is not checked"
            notices.append(f"line {control.line} is a totals row and no policy; it {use}")
        if hidden_total(tally.valued, tally.sums, tally.largest_sum):
            notices.append(
                WarningNotice(
                    f"one sum insured, {tally.largest_sum:,.2f}, equals all the others together "
                    f"and is valued as a policy; if that row is a total, label it Total, and "
                    f"{IF_A_POLICY}"
                )
            )
        if not tally.rows:
            notices.append("it holds no policies")
        doubts = [str(self.source.doubt)] if self.source.doubt else []
        return doubts + [about_file(layout.file, notice) for notice in notices]

    def _form(self) -> dict[str, object]:
        form, layout = dict(self.source.read_as), self.layout
        if "windows-1252" in self.tally.encodings:
            form["encoding"] = " and ".join(sorted(self.tally.encodings))
        if layout.decimal:
            form["decimal"] = "comma" if layout.decimal == "," else "point"
        if layout.day_first is not None:
            form["date_order"] = "day_first" if layout.day_first else "month_first"
        return form

    def _unusual(self, settings: PortfolioSettings) -> list[str]:
        """What was found out from the file. The basis's own word is not repeated."""
        layout = self.layout
        unusual = [
            f"{key.replace('_', ' ')} {value}"
            for key, value in self._form().items()
            if (key, str(value)) not in _USUAL and getattr(settings, key, None) != value
        ]
        if layout.header_line > 1:
            unusual.append(f"header on line {layout.header_line}")
        headings = {
            name: layout.heading(name)
            for name, place in layout.columns.items()
            if place not in layout.mapped
        }
        return unusual + [f"{own} as {name}" for name, own in headings.items() if own != name]
