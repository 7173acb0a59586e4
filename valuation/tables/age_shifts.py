"""An age shift that goes by birth year, which lets one base table stand for all generations."""

from dataclasses import dataclass, replace

import numpy as np

from valuation.files.inputs import InputFile
from valuation.tables.adjust import shifted
from valuation.tables.generations import BIRTH_YEARS, GenerationTable
from valuation.tables.mortality import MortalityTable


@dataclass(frozen=True)
class AgeShifts:
    name: str
    by_birth_year: dict[int, int]
    notes: tuple[str, ...] = ()
    files: tuple[InputFile, ...] = ()


def shifted_by_birth_year(table: MortalityTable, shifts: AgeShifts) -> GenerationTable:
    """A life aged x takes the rates of age x + its birth year's shift."""
    select = np.full((len(BIRTH_YEARS), *table.select.shape), np.nan)
    ultimate = np.full((len(BIRTH_YEARS), *table.ultimate.shape), np.nan)
    tables = {shift: shifted(table, shift) for shift in set(shifts.by_birth_year.values())}
    for year, shift in shifts.by_birth_year.items():
        row = year - BIRTH_YEARS[0]
        select[row], ultimate[row] = tables[shift].select, tables[shift].ultimate
    named = replace(
        table,
        name=f"{table.name} shifted by {shifts.name}",
        notes=table.notes + shifts.notes,
        files=table.files + shifts.files,
    )
    return GenerationTable.like(named, select, ultimate)
