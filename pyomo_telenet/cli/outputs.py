"""Refuse an output before the work is done, not after."""

from argparse import Namespace
from itertools import combinations
from pathlib import Path

import networkx as nx

from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.files import check_writable
from pyomo_telenet.network.graph.writing import FOLDER, kind_of
from pyomo_telenet.network.plan.wording import MADE_UP_NOTE
from pyomo_telenet.network.tables.csv_folder import table_files
from pyomo_telenet.network.tables.schema import MADE_UP
from pyomo_telenet.report import require_report


def check_output(path: str, *inputs: str) -> None:
    check_writable(path, OptionError)
    _check_is_no_input(path, inputs)


def check_network_output(path: str, *inputs: str) -> None:
    if not path:
        raise OptionError("The output needs a name.")
    if kind_of(path) != FOLDER:
        check_output(path, *inputs)
        return
    if Path(path).exists() and not Path(path).is_dir():
        raise OptionError(f"{path}: cannot be written as a folder: it is a file.")
    check_writable(Path(path, "stations.csv") if Path(path).is_dir() else path, OptionError)
    for file in _files_of(path):
        _check_is_no_input(file, inputs)


def check_report(path: str | None, *inputs: str) -> None:
    if path is not None:
        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise OptionError(f"{path}: a report is written as HTML. End its name in .html.")
        check_output(path, *inputs)
        require_report()


def check_distinct(options: Namespace, *names: str) -> None:
    """Refuse two options that name one file, or one whose name is empty."""
    paths = {name: getattr(options, name) for name in names}
    if empty := [name for name, path in paths.items() if path == ""]:
        raise OptionError(f"--{empty[0].replace('_', '-')} needs the name of a file.")
    given = [(name, Path(path).resolve()) for name, path in paths.items() if path is not None]
    for (first, one), (second, other) in combinations(given, 2):
        if one == other:
            raise OptionError(f"--{first} and --{second} name the same file.".replace("_", "-"))


def say_if_made_up(graph: nx.Graph) -> None:
    if graph.graph.get(MADE_UP):
        print(MADE_UP_NOTE)


def sizes_text(stations: int, ducts: int, fronts: int, demands: int) -> str:
    counts = {"station": stations, "duct": ducts, "front": fronts, "demand": demands}
    return ", ".join(so_many(count, noun) for noun, count in counts.items())


def so_many(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _check_is_no_input(path: str | Path, inputs: tuple[str, ...]) -> None:
    files = [file for each in inputs for file in _files_of(each) if file.exists()]
    if Path(path).exists() and any(map(Path(path).samefile, files)):
        raise OptionError(f"{path}: it is an input file, which is never overwritten.")


def _files_of(path: str) -> list[Path]:
    """A folder stands for its CSV files."""
    if not Path(path).is_dir():
        return [Path(path)]
    return [file for files in table_files(path).values() for file in files]
