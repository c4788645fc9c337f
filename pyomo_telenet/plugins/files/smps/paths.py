"""The three files of one program have one name, and different endings."""

from pathlib import Path

from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.errors import ModelError

CORE, TIME, STOCH = (".cor", ".core"), (".tim", ".time"), (".sto", ".stoch", ".stoc")


def is_core(path: FilePath) -> bool:
    return _unpacked(path).suffix.lower() in CORE


def companion(core: FilePath, endings: tuple[str, ...]) -> Path:
    if (found := _beside(core, endings)) is None:
        wanted = _unpacked(core).with_suffix(endings[0])
        raise ModelError(f"{wanted}: this file is missing. {Path(core).name} needs it beside it.")
    return found


def companions(core: FilePath) -> list[Path]:
    """Those that exist."""
    return [path for each in (TIME, STOCH) if (path := _beside(core, each))]


def _beside(core: FilePath, endings: tuple[str, ...]) -> Path | None:
    stem = _unpacked(core)
    spellings = (
        case(each) + packed
        for each in endings
        for case in (str, str.upper)
        for packed in ("", ".gz")
    )
    return next(
        (path for each in spellings if (path := stem.with_name(stem.stem + each)).exists()), None
    )


def _unpacked(path: FilePath) -> Path:
    path = Path(path)
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path
