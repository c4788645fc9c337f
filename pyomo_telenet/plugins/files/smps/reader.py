"""Read the three files of a stochastic program as its extensive form."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyomo.common.gc_manager import PauseGC

from pyomo_telenet.common.decoding import FilePath
from pyomo_telenet.common.errors import ModelError
from pyomo_telenet.plugins.files.mps.reader import read_mps
from pyomo_telenet.plugins.files.parsing.diagnostics import LineError
from pyomo_telenet.plugins.files.smps.elements import Elements
from pyomo_telenet.plugins.files.smps.expansion import Extensive, expand
from pyomo_telenet.plugins.files.smps.paths import STOCH, TIME, companion
from pyomo_telenet.plugins.files.smps.stages import Core, read_periods
from pyomo_telenet.plugins.files.smps.stoch import read_scenarios
from pyomo_telenet.plugins.files.text import read_text


def read_smps(path: FilePath) -> Extensive:
    with PauseGC():
        with _text_of(path) as text:
            time_path, stoch_path = companion(path, TIME), companion(path, STOCH)
            builder = read_mps(text)
        builder.ambiguities.log(path)
        core = Core(builder.build(), builder, {name: k for k, name in enumerate(builder.row_names)})
        with _text_of(time_path) as text:
            elements = Elements(core, read_periods(text, core))
        with _text_of(stoch_path) as text:
            return expand(elements, read_scenarios(text, elements, stoch_path))


@contextmanager
def _text_of(path: FilePath) -> Iterator[str]:
    try:
        yield read_text(path)
    except LineError as error:
        raise ModelError(f"{path}, {error}") from None
