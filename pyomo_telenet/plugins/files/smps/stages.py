"""The .tim file: the stage of each row and variable of the core."""

from typing import NamedTuple

import numpy as np

from pyomo_telenet.common.arrays import Indices
from pyomo_telenet.common.errors import near_match
from pyomo_telenet.plugins.files.parsing.builder import NamedProgram, ProgramBuilder
from pyomo_telenet.plugins.files.parsing.diagnostics import LineError
from pyomo_telenet.plugins.files.smps.lines import Line, lines_of

MAX_NAMES_TO_COMPARE = 5000


class Core(NamedTuple):
    """The core file, with its names' numbers."""

    named: NamedProgram
    source: ProgramBuilder
    rows: dict[str, int]

    def row(self, name: str, line: int) -> int:
        return _number(self.rows, name, "the core file has no row", line)

    def column(self, name: str, line: int) -> int:
        return _number(self.source.columns, name, "the core file has no variable", line)


class Periods(NamedTuple):
    """The stages, from 0."""

    numbers: dict[str, int]
    of_row: Indices
    of_column: Indices

    def stage(self, name: str, line: int) -> int:
        if (name := name.strip("'")) not in self.numbers:
            known = f" It has {', '.join(self.numbers):.200}."
            raise LineError(line, f"the .tim file has no stage named {name!r:.80}", known)
        return self.numbers[name]

    def name(self, stage: int) -> str:
        return list(self.numbers)[stage]


def read_periods(text: str, core: Core) -> Periods:
    """Each stage gives its first variable and row; or ROWS and COLUMNS give the stage of each."""
    program, section, last = core.named.program, "", 1
    periods = Periods({}, np.full(program.row_count, -1), np.full(program.column_count, -1))
    lines = []
    for line in lines_of(text, ["TIME", "NAME"], ["PERIODS", "ROWS", "COLUMNS"]):
        last, words = line.number, line.words
        if line.is_header:
            section = words[0]
        elif section == "PERIODS":
            _add_period(periods, core, line)
            lines.append(last)
        elif len(words) != 2:
            raise LineError(last, f"a line of {section} is a name and its stage")
        elif section == "COLUMNS":
            periods.of_column[core.column(words[0], last)] = periods.stage(words[1], last)
        elif words[0] not in core.source.free_rows:
            periods.of_row[core.row(words[0], last)] = periods.stage(words[1], last)
    if len(periods.numbers) < 2:
        raise LineError(last, "a stochastic program needs two stages or more, under PERIODS")
    for stages, names in (
        (periods.of_row, core.named.row_names),
        (periods.of_column, core.named.column_names),
    ):
        if (stages < 0).any():
            raise LineError(last, f"{names[int(stages.argmin())]!r:.80} has been given no stage")
    rows, columns = program.entry_rows, program.matrix.indices
    if len(early := np.flatnonzero(periods.of_column[columns] > periods.of_row[rows])):
        row, column = int(rows[early[0]]), int(columns[early[0]])
        raise LineError(lines[periods.of_column[column]], foresight(core, periods, row, column))
    return periods


def foresight(core: Core, periods: Periods, row: int, column: int) -> str:
    return (
        f"the row {core.named.row_names[row]!r:.80} of {periods.name(periods.of_row[row])} has the "
        f"variable {core.named.column_names[column]!r:.80} of the later stage "
        f"{periods.name(periods.of_column[column])}"
    )


def _add_period(periods: Periods, core: Core, line: Line) -> None:
    number, words, _ = line
    if len(words) not in (1, 3):
        raise LineError(
            number, "a stage is given by its first variable, its first row and its name"
        )
    if (name := words[-1].strip("'")) in periods.numbers:
        raise LineError(number, f"the stage {name!r:.80} is named twice")
    stage = periods.numbers[name] = len(periods.numbers)
    if len(words) == 1:
        return
    column = core.column(words[0], number)
    row = 0 if words[1] in core.source.free_rows and not stage else core.row(words[1], number)
    is_early = stage and (not column or periods.of_column[column - 1] < stage - 1)
    if is_early or (stage and periods.of_row[row] < stage - 1):
        raise LineError(number, f"the stage {name!r:.80} does not begin after the one before it")
    periods.of_column[column if stage else 0 :] = periods.of_row[row if stage else 0 :] = stage


def _number(numbers: dict[str, int], name: str, cause: str, line: int) -> int:
    if name not in numbers:
        hint = near_match(name[:80], numbers) if len(numbers) <= MAX_NAMES_TO_COMPARE else ""
        raise LineError(line, f"{cause} named {name!r:.80}", hint)
    return numbers[name]
