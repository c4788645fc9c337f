"""Refuse an output file before the work is done, not after."""

import tempfile
from pathlib import Path

from pyomo_telenet.common.errors import OptionError


def check_output(path: str, *inputs: str, is_json: bool = True) -> None:
    target = Path(path)
    if is_json and target.suffix.lower() in (".xlsx", ".csv", ".html", ".yaml", ".yml"):
        raise OptionError(f"{path}: this is written as JSON. Give it a name that ends in .json.")
    try:
        if target.is_dir():
            raise OptionError(f"{path}: cannot be written: it is a folder.")
        if target.exists() and any(
            Path(each).exists() and target.samefile(each) for each in inputs
        ):
            raise OptionError(f"{path}: it is an input file, which is never overwritten.")
        if target.is_file() or not target.exists():
            tempfile.TemporaryFile(dir=target.resolve().parent).close()
    except OSError as cause:
        raise OptionError(f"{path}: cannot be written: {cause.strerror}.") from cause
