"""Read an MPS or LP file as arrays and names."""

from pathlib import Path

from pyomo.common.gc_manager import PauseGC

from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.errors import ModelError
from pyomo_telenet.plugins.files.lp.reader import read_lp
from pyomo_telenet.plugins.files.mps.reader import read_mps
from pyomo_telenet.plugins.files.parsing.builder import NamedProgram
from pyomo_telenet.plugins.files.parsing.diagnostics import LineError
from pyomo_telenet.plugins.files.text import read_text

_READERS = {".mps": read_mps, ".lp": read_lp}


def read_program(path: FilePath) -> NamedProgram:
    kind = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    if kind not in _READERS:
        smps = "For a stochastic program in SMPS, give its .cor file."
        raise ModelError(f"{path}: the name must end in .mps or .lp, with or without .gz. {smps}")
    text = read_text(path)
    try:
        with PauseGC():
            builder = _READERS[kind](text)
    except LineError as error:
        raise ModelError(f"{path}, {error}") from None
    builder.ambiguities.log(path)
    return builder.build()
