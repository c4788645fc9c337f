"""Lay out a table as plain text, or as HTML for a notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import NamedTuple

OPEN_ROWS = 20  # a longer table is folded


class Figure(str):
    """A number that is text already."""


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def text_table(header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "") -> str:
    """Columns of numbers are aligned to the right, and floats have two decimals."""
    body = list(rows)
    is_number = [
        any(isinstance(row[i], int | float | Figure) for row in body) for i in range(len(header))
    ]
    cells = [list(header), *([_cell(value) for value in row] for row in body)]
    widths = [max(len(line[i]) for line in cells) for i in range(len(header))]
    lines = (
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(line, widths, is_number, strict=True)
        )
        for line in cells
    )
    return "\n".join(indent + line.rstrip() for line in lines)


def html_summary(lines: Sequence[str], tables: Mapping[str, Table]) -> str:
    """The classes keep a notebook from reading a name with dollar signs as mathematics."""

    def line(tag: str, values: Iterable[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(_cell(value))}</{tag}>' for value in values)}</tr>"

    parts = [f"<p>{escape(printable(text))}</p>" for text in lines]
    for title, (header, rows) in tables.items():
        body = "".join(line("td", row) for row in rows)
        parts.append(
            f"<details{' open' * (len(rows) <= OPEN_ROWS)}><summary>{escape(title)}</summary>"
            f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table></details>"
        )
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def printable(text: str) -> str:
    """Show control characters as escapes, so that a name cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def _cell(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) else printable(str(value))
