"""The numbers of the core that a .sto file may change."""

import math
from functools import cached_property
from typing import NamedTuple

from pyomo_telenet.plugins.files.mps.records import number_of
from pyomo_telenet.plugins.files.parsing.builder import INFINITE_BOUND
from pyomo_telenet.plugins.files.parsing.diagnostics import LineError, unsupported
from pyomo_telenet.plugins.files.smps.stages import Core, Periods, foresight

ENTRY, SIDE, COST, CONSTANT, LOWER, UPPER = "entry", "side", "cost", "constant", "lower", "upper"
_BOUNDS = {"UP": [UPPER], "UI": [UPPER], "LO": [LOWER], "LI": [LOWER], "FX": [LOWER, UPPER]}
RULES = "REPLACE", "ADD", "MULTIPLY"


class Element(NamedTuple):
    kind: str
    stage: int
    row: int = -1
    column: int = -1


Changes = dict[Element, float]


class Elements:
    """Reads the entries of a .sto file."""

    def __init__(self, core: Core, periods: Periods) -> None:
        self.core, self.periods = core, periods
        self._known: dict[tuple[str, str], Element | None] = {}

    def is_keyword(self, words: list[str], keyword: str) -> bool:
        """Whether the line begins with it, and not with a variable of that name."""
        source, second = self.core.source, "".join(words[1:2])
        is_entry = words[0] in source.columns and (
            second in self.core.rows or second in source.free_rows
        )
        return words[0].upper() == keyword and not is_entry

    def completed(self, words: list[str]) -> list[str]:
        """The right side may go without a name."""
        source = self.core.source
        is_row = words[0] in self.core.rows or words[0] in source.free_rows
        is_set = words[0] in source.columns or words[0] == source.set_names.get("RHS")
        has_value = (
            len(words) > 1 and words[1] not in self.core.rows and words[1][0] in "+-.0123456789"
        )
        return ["RHS", *words] if is_row and has_value and not is_set else words

    def width(self, words: list[str]) -> int:
        """The number of words up to an entry's first value, with it."""
        is_bound = words[0].upper() in _BOUNDS and len(words) > 3
        return (
            4
            if is_bound and words[1] not in self.core.rows and words[2] in self.core.source.columns
            else 3
        )

    def read(self, words: list[str], rule: str, line: int) -> Changes:
        """A variable or the right side, with one or two rows and their values; or a bound."""
        if self.width(words) == len(words) == 4:
            column = self.core.column(words[2], line)
            stage, value = (
                int(self.periods.of_column[column]),
                number_of(words[3], "variable", words[2], line),
            )
            found = [
                (Element(kind, stage, column=column), value) for kind in _BOUNDS[words[0].upper()]
            ]
        elif len(words) in (3, 5):
            found = []
            for row, word in zip(words[1::2], words[2::2], strict=True):
                if (words[0], row) not in self._known:
                    self._known[words[0], row] = self._element(words[0], row, line)
                if (element := self._known[words[0], row]) is not None:
                    found.append((element, number_of(word, "row", row, line)))
        else:
            raise LineError(
                line, "an entry is a variable or the right side's name, a row and a value"
            )
        return {each: self._by_rule(each, value, rule, line) for each, value in found}

    def original(self, element: Element) -> float:
        program, (kind, _, row, column) = self.core.named.program, element
        if kind == ENTRY:
            return self._entries.get((row, column), 0.0)
        if kind == SIDE:
            return self.core.source.right_sides.get(self.core.named.row_names[row], 0.0)
        if kind == CONSTANT:
            return -program.offset
        return float(getattr(program, kind)[column])

    @cached_property
    def _entries(self) -> dict[tuple[int, int], float]:
        matrix = self.core.named.program.matrix.tocoo()
        places = zip(matrix.row.tolist(), matrix.col.tolist(), strict=True)
        return dict(zip(places, matrix.data.tolist(), strict=True))

    def _by_rule(self, element: Element, value: float, rule: str, line: int) -> float:
        if rule != "REPLACE":
            value = (
                self.original(element) + value if rule == "ADD" else self.original(element) * value
            )
        if abs(value) < INFINITE_BOUND:
            return value
        if (element.kind, value > 0) not in ((UPPER, True), (LOWER, False)) or math.isnan(value):
            raise LineError(line, "this value is not finite")
        return math.copysign(math.inf, value)

    def _element(self, name: str, row_name: str, line: int) -> Element | None:
        """None for a free row that is not the objective."""
        core, periods, sets = self.core, self.periods, self.core.source.set_names
        is_side = name.upper() in ("RHS", sets.get("RHS", "RHS").upper())
        is_side |= "RHS" not in sets and name.upper().startswith(("RHS", "RIGHT"))
        is_side &= name not in core.source.columns
        if name == sets.get("RANGES") and not is_side and name not in core.source.columns:
            raise unsupported(line, "random ranges")
        column = -1 if is_side else core.column(name, line)
        if row_name in core.source.free_rows[1:]:
            return None
        if row_name in core.source.free_rows:
            if is_side:
                return Element(CONSTANT, len(periods.numbers) - 1)
            return Element(COST, int(periods.of_column[column]), column=column)
        row = core.row(row_name, line)
        if not is_side and periods.of_column[column] > periods.of_row[row]:
            raise LineError(line, foresight(core, periods, row, column))
        return Element(SIDE if is_side else ENTRY, int(periods.of_row[row]), row, column)
