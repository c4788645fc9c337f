"""`telenet generate`."""

from argparse import Namespace

from pyomo_telenet.cli.exits import Exit
from pyomo_telenet.cli.outputs import check_output
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.files import json_by_rows, write_whole
from pyomo_telenet.network.generation import city_tables

MOST_STATIONS = 2000


def run(options: Namespace) -> Exit:
    if not 2 <= options.stations <= MOST_STATIONS:
        raise OptionError(f"STATIONS must be from 2 to {MOST_STATIONS}, not {options.stations}.")
    if options.seed < 0:
        raise OptionError(f"--seed must be a whole number from 0, not {options.seed}.")
    check_output(options.output)
    tables = city_tables(options.stations, options.seed)
    try:
        write_whole(options.output, json_by_rows(tables))
    except OSError as cause:
        raise OptionError(f"{options.output}: cannot be written: {cause.strerror}.") from cause
    counts = [f"{len(tables[name])} {name}" for name in ("stations", "ducts", "fronts", "demands")]
    print(f"{options.output} is a synthetic city: {', '.join(counts)}.")
    return Exit.answer
