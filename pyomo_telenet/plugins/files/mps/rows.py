"""The rows of an MPS file: their kinds, right sides and ranges, and which is the objective."""

from math import inf, isinf

from pyomo_telenet.plugins.files.mps.records import number_of
from pyomo_telenet.plugins.files.mps.sets import FirstSets
from pyomo_telenet.plugins.files.parsing.builder import ProgramBuilder
from pyomo_telenet.plugins.files.parsing.diagnostics import LineError, unsupported

# In place of a row's number.
OBJECTIVE = -1
FREE_ROW = -2


class RowsReader:
    """The reader of an MPS file's ROWS, RHS and RANGES."""

    def __init__(self, builder: ProgramBuilder, sets: FirstSets) -> None:
        self._builder, self._sets = builder, sets
        self.numbers: dict[str, int] = {}
        self._kinds: dict[str, str] = {}  # of the constraints
        self._objective: str | None = None
        self._objective_line = 0
        self._values: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self._last_lines: dict[str, int] = {}

    def name_objective(self, line: int, name: str) -> None:
        if self._objective not in (None, name):
            raise LineError(line, f"the objective is already {self._objective!r:.80}")
        self._objective, self._objective_line = name, line

    def declare(self, line: int, section: str, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6:  # a priority, a weight and two tolerances follow
            raise unsupported(line, "multiple objectives")
        if kind not in ("N", "L", "G", "E") or len(fields) != 2:
            raise LineError(line, "a row is declared by N, L, G or E, and one name")
        if (name := fields[1]) in self.numbers:
            raise LineError(line, f"the row name {name!r:.80} is used twice")
        if section == "USERCUTS":
            self._builder.ambiguities.add_user_cuts(line)
        if kind != "N":
            self.numbers[name], self._kinds[name] = len(self._kinds), kind
        elif self._objective in (None, name):
            self.numbers[name], self._objective = OBJECTIVE, name
        else:
            self.numbers[name] = FREE_ROW
            reading = (
                f"the objective is {self._objective!r:.80}. The N row {name!r:.80} is left out, "
                "like any other such. To optimise it instead, name it under OBJNAME."
            )
            self._builder.ambiguities.add("free row", line, reading)

    def pair(self, line: int, fields: list[str], place: int) -> tuple[int, float]:
        """The number of the row that is named at `place`, and the value after it."""
        if (row := self.numbers.get(name := fields[place])) is None:
            raise LineError(line, f"no row named {name!r:.80} has been declared")
        word = fields[place + 1] if place + 1 < len(fields) else ""
        return row, number_of(word, "row", name, line)

    def read_values(self, line: int, section: str, fields: list[str]) -> None:
        """A line of RHS or RANGES: pairs, perhaps after the name of their set."""
        lacks_value = fields[0] not in self.numbers and fields[1] in self.numbers
        has_set = len(fields) % 2 == 1 or lacks_value
        is_read = not has_set or self._sets.includes(section, fields[0], line)
        values = self._values[section]
        for place in range(has_set, len(fields), 2):
            name, (_, value) = fields[place], self.pair(line, fields, place)
            if is_read:
                if values.setdefault(name, value) != value:
                    raise LineError(line, f"the row {name!r:.80} has a second value in {section}")
                self._last_lines[name] = line

    def finish(self) -> None:
        right_sides, ranges = self._values["RHS"], self._values["RANGES"]
        free = [name for name, number in self.numbers.items() if number < 0]
        self._builder.free_rows = sorted(free, key=lambda name: name != self._objective)
        self._builder.right_sides, self._builder.set_names = right_sides, self._sets.names
        if (objective := self._objective) is not None:
            if self.numbers.get(objective) != OBJECTIVE:
                cause = f"the objective {objective!r:.80} is no N row"
                raise LineError(self._objective_line, cause)
            self._builder.offset -= right_sides.get(objective, 0.0)
            if isinf(self._builder.offset):
                raise LineError(self._last_lines[objective], "the objective's constant is infinite")
        for name, kind in self._kinds.items():
            lower, upper = _sides(kind, right_sides.get(name, 0.0), ranges.get(name))
            self._builder.add_row(name, lower, upper, self._last_lines.get(name, 0))


def _sides(kind: str, right_side: float, width: float | None) -> tuple[float, float]:
    if width is None:
        return -inf if kind == "L" else right_side, inf if kind == "G" else right_side
    if kind == "L" or (kind == "E" and width < 0):
        return right_side - abs(width), right_side
    return right_side, right_side + abs(width)
