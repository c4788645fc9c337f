"""Split a .tim or .sto file into its sections' lines."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from pyomo_telenet.common.errors import near_match
from pyomo_telenet.plugins.files.parsing.diagnostics import LineError, cut_off

# Those of the format that nothing here reads.
_UNSUPPORTED = "NODES", "DISTRIB", "CHANCE", "ICC", "SIMPLE", "ROBUST", "PLINQUAD"
_ENDS = "ENDATA", "ENDDATA"
_COMMENT = re.compile(r"^\s*\*.*|\s\$(\s.*|$)")


class Line(NamedTuple):
    number: int
    words: list[str]
    is_header: bool


def lines_of(text: str, titles: Collection[str], sections: Collection[str]) -> Iterator[Line]:
    """Up to ENDATA. A header begins in the first column, unless it stands alone on its line."""
    lines = text.split("\n")
    if not any(line.strip().upper().startswith(_ENDS) for line in reversed(lines)):
        raise cut_off(text, "ENDATA")
    has_begun = False
    for number, line in enumerate(lines, 1):
        if not (words := _COMMENT.sub("", line).split()):
            continue
        keyword = words[0].upper()
        may_be_header = not line[0].isspace() or len(words) == 1 or not has_begun
        if may_be_header and keyword in _ENDS:
            return
        if may_be_header and keyword in _UNSUPPORTED:
            raise LineError(number, f"the section {keyword} is not supported")
        if may_be_header and keyword in sections:
            has_begun = True
            yield Line(number, [word.upper() for word in words], True)
        elif has_begun and (len(words) > 2 or line[0].isspace()):
            yield Line(number, words, False)
        elif keyword not in titles or has_begun:
            hint = near_match(words[0][:60], sections) or f" It may have {', '.join(sections)}."
            raise LineError(number, f"{words[0]!r:.60} is no section of this file", hint)
