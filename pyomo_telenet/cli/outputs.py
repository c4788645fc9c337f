"""Refuse an output file before the work is done, not after."""

from argparse import Namespace
from itertools import combinations
from pathlib import Path

from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.files import check_writable


def check_output(path: str, *inputs: str, is_json: bool = True) -> None:
    target = Path(path)
    if is_json and target.suffix.lower() in (".xlsx", ".csv", ".html", ".yaml", ".yml"):
        raise OptionError(f"{path}: this is written as JSON. Give it a name that ends in .json.")
    check_writable(path, OptionError)
    if target.exists() and any(Path(each).exists() and target.samefile(each) for each in inputs):
        raise OptionError(f"{path}: it is an input file, which is never overwritten.")


def check_distinct(options: Namespace, *names: str) -> None:
    """Refuse two options that name one file, or one whose name is empty."""
    paths = {name: getattr(options, name) for name in names}
    if empty := [name for name, path in paths.items() if path == ""]:
        raise OptionError(f"--{empty[0].replace('_', '-')} needs the name of a file.")
    given = [(name, Path(path).resolve()) for name, path in paths.items() if path is not None]
    for (first, one), (second, other) in combinations(given, 2):
        if one == other:
            raise OptionError(f"--{first} and --{second} name the same file.".replace("_", "-"))
