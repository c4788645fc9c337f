"""Find, with its line, what HiGHS's MPS reader would misread or report without one."""

import re

from pyomo_telenet.common.errors import ModelError, near_match

COMMA_ADVICE = " Write numbers with a decimal point, and no commas."
_LINEAR = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_OTHERS = {
    **dict.fromkeys(["QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"], "quadratic terms"),
    **dict.fromkeys(["SOS", "SETS"], "SOS constraints"),
    "INDICATORS": "indicator constraints",
}
# HiGHS takes these for the start of a section even in the middle of one.
_WITH_ARGUMENTS = ("NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_BOUNDS_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([de][-+]?\d+)?|inf(inity)?)", re.IGNORECASE)


def checked_mps(text: str, path: object) -> str:
    """Return the text for HiGHS. Where names have spaces, only the sections are checked."""
    lines, checker = text.split("\n"), _Checker()
    for number, line in enumerate(lines):
        line = line.partition(" $ ")[0]  # a comment, as GLPK writes them
        if (words := line.split()) and not line.startswith("*"):
            try:
                lines[number] = checker.checked(line, words)
            except ModelError as cause:
                raise ModelError(f"{path}, line {number + 1}: {cause}") from None
            if checker.section == "ENDATA":
                break
    return "\n".join(lines)


class _Checker:
    def __init__(self) -> None:
        self.section = ""
        self._rows: set[str] = set()
        self._columns: set[str] = set()
        self._objective_name: str | None = None
        self._has_spaces = False

    def checked(self, line: str, words: list[str]) -> str:
        first = words[0].upper()
        is_alone = len(words) == 1 and (first in _LINEAR or first in _OTHERS)
        could_be_entry = self._rows and (line[0].isspace() or len(words) > 2)
        if is_alone or (first in _WITH_ARGUMENTS and not could_be_entry):
            self.section, words = first, words[1:]
        elif first in _WITH_ARGUMENTS:
            raise ModelError(f"the name {words[0]!r} would be read as a keyword. Rename it.")
        elif len(words) == 1 and self.section not in ("NAME", "OBJSENSE", "OBJNAME"):
            raise ModelError(f"{words[0]!r:.60} is no section.{near_match(words[0], _LINEAR)}")
        if self.section in _OTHERS:
            raise ModelError(f"{_OTHERS[self.section]} are not supported.")
        if self.section == "OBJSENSE":
            return self._sense(words[0]) if words else ""
        if self.section == "OBJNAME":
            self._objective_name = words[0] if words else None
            return ""
        if words and not self._has_spaces:
            self._check_entry(line, words)
        if words and self.section in ("ROWS", "BOUNDS"):  # HiGHS takes their kinds in capitals only
            return line.replace(words[0], words[0].upper(), 1)
        return line

    def _sense(self, word: str) -> str:
        if (sense := word.upper()[:3]) not in ("MAX", "MIN"):
            raise ModelError(f"OBJSENSE must be MAX or MIN, not {word!r:.60}.")
        return f"OBJSENSE\n    {sense}"

    def _check_entry(self, line: str, words: list[str]) -> None:
        if self.section == "ROWS":
            self._has_spaces = len(words) > 2
            self._rows.add(words[1])
            if words[0].upper() == "N":
                if self._objective_name not in (None, words[1]):
                    raise ModelError(
                        f"the objective {self._objective_name!r} must be the first N row."
                    )
                self._objective_name = None
        elif self.section in ("COLUMNS", "RHS", "RANGES") and "'MARKER'" not in words:
            self._has_spaces = (
                " " in line[4:12].strip()
                and line[14:22].strip() in self._rows
                and words[1] not in self._rows
            )
            if self.section == "COLUMNS":
                self._columns.add(words[0])
            pairs = words[1:] if self.section == "COLUMNS" or len(words) % 2 else words
            for k in range(0, 0 if self._has_spaces else len(pairs), 2):
                _check_pair(pairs[k : k + 2], "row", self._rows)
        elif self.section == "BOUNDS":
            has_value = words[0].upper() not in _BOUNDS_WITHOUT_VALUE
            has_set = len(words) > 2 + has_value and (
                has_value or words[2] in self._columns or words[1] not in self._columns
            )
            entry = words[1 + has_set :]
            _check_pair(entry if has_value else [entry[0], "0"], "variable", self._columns)


def _check_pair(words: list[str], kind: str, known: set[str]) -> None:
    if words[0] not in known:
        raise ModelError(f"no {kind} named {words[0]!r:.80} has been declared.")
    if len(words) < 2 or not _NUMBER.fullmatch(words[1]):
        found = f", not {words[1]!r:.60}" if words[1:] else ""
        advice = COMMA_ADVICE * bool(re.search(r"\d,\d", "".join(words[1:])))
        raise ModelError(f"the {kind} {words[0]!r:.80} needs a number{found}.{advice}")
