"""`telenet generate`."""

from argparse import Namespace

from pyomo_telenet.cli.exits import Exit
from pyomo_telenet.cli.outputs import check_network_output, sizes_text
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.network.graph.writing import write_as_it_is
from pyomo_telenet.network.tables.generation import city_tables
from pyomo_telenet.network.tables.schema import in_lowest_version

MAX_STATIONS, MAX_YEARS = 2000, 20


def run(options: Namespace) -> Exit:
    if not 2 <= options.stations <= MAX_STATIONS:
        raise OptionError(f"STATIONS must be from 2 to {MAX_STATIONS}, not {options.stations}.")
    if options.seed < 0:
        raise OptionError(f"--seed must be a whole number from 0, not {options.seed}.")
    if not 1 <= options.years <= MAX_YEARS:
        raise OptionError(f"--years must be from 1 to {MAX_YEARS}, not {options.years}.")
    if options.max_hops is not None and options.max_hops < 1:
        raise OptionError(f"--max-hops must be a whole number from 1, not {options.max_hops}.")
    check_network_output(options.output)
    technology = None if options.equipment == "pdh" else options.equipment
    tables = city_tables(options.stations, options.seed, technology, options.years)
    rules = {"protected": options.protected, "max_hops": options.max_hops}
    tables = in_lowest_version(tables | {name: rule for name, rule in rules.items() if rule})
    write_as_it_is(tables, options.output)
    counts = [len(tables[name]) for name in ("stations", "ducts", "fronts", "demands")]
    print(f"{options.output} is a synthetic city: {sizes_text(*counts)}.")
    return Exit.answer
