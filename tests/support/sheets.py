"""Save a network's tables as people would, without the package's own writers."""

import csv
import io

import openpyxl

TABLES = "equipment", "stations", "ducts", "fronts", "demands"
HOSTILE = ["=1+<b>$T_$", "[red]", "@SUM(A1)", "</text><script>alert(1)</script>"]


def grids_of(content):
    grids = {"settings": [["key", "value"]]}
    grids["settings"] += [[key, value] for key, value in content.items() if key not in TABLES]
    for name in TABLES:
        header = list(dict.fromkeys(key for row in content[name] for key in row))
        grids[name] = [header, *([row.get(key) for key in header] for row in content[name])]
    return grids


def save_csv(folder, grids, *, encoding="utf-8", number=str, **dialect):
    folder.mkdir(exist_ok=True)
    for name, lines in grids.items():
        csv.writer(text := io.StringIO(), **dialect).writerows(
            [number(cell) if isinstance(cell, int | float) else cell for cell in line]
            for line in lines
        )
        (folder / f"{name}.csv").write_bytes(text.getvalue().encode(encoding))
    return folder


def save_xlsx(path, grids):
    book = openpyxl.Workbook()
    for name, lines in grids.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(path)
    return path


def renamed(content, names):
    """With other names for its first stations, and the default names for its fronts."""
    new = dict(zip((row["name"] for row in content["stations"]), names, strict=False))

    def row_of(table, row):
        keys = ["name"] if table == "stations" else ["from", "to"]
        own = {k: new.get(v, v) if k in keys else v for k, v in row.items()}
        return {k: v for k, v in own.items() if (table, k) != ("fronts", "name")}

    return content | {name: [row_of(name, row) for row in content[name]] for name in TABLES}
