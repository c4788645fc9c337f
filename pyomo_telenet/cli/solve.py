"""`telenet solve`."""

import re
import sys
from argparse import Namespace
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

from pyomo_telenet import report
from pyomo_telenet.cli.exits import Exit
from pyomo_telenet.cli.outputs import check_distinct, check_output, check_report
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.files import write_whole, writing
from pyomo_telenet.common.stopping import StopReason, deferring_sigterm
from pyomo_telenet.common.tables import printable
from pyomo_telenet.plugins.files.smps.paths import companions
from pyomo_telenet.plugins.options import Options

_OPTIONS = (
    "branch",
    "race",
    "method",
    "scenario_method",
    "time_limit",
    "rel_gap",
    "seed",
    "workers",
    "checkpoint",
)
_MAX_SHOWN = 20
_ADVICE = "To choose, give --dec; --write-dec writes this choice as a file to edit."


def run(options: Namespace) -> Exit:
    try:
        given = {name: getattr(options, name) for name in _OPTIONS}
        settings = Options.parse(given | {"tee": True})
    except OptionError as cause:
        flag = re.sub(
            r"Option '(\w+)'", lambda found: "--" + found[1].replace("_", "-"), str(cause)
        )
        raise OptionError(flag) from None
    inputs = [path for path in (options.model, options.dec) if path is not None]
    inputs += companions(options.model)
    check_distinct(options, "output", "write_dec", "report", "checkpoint")
    if Path(options.output or "").suffix.lower() in (".xlsx", ".csv", ".html", ".yaml", ".yml"):
        raise OptionError(f"{options.output}: a result is written as JSON. End its name in .json.")
    for path in filter(None, [options.output, options.write_dec]):
        check_output(path, *inputs)
    check_report(options.report, *inputs)
    with deferring_sigterm(settings.needs_tidying):  # so that the result is written too
        return _solve(settings, options)


def _solve(settings: Options, options: Namespace) -> Exit:
    # Only now, so that bad options are reported at once. The public name loads scipy the quick way.
    from pyomo_telenet import read_model
    from pyomo_telenet.plugins import solving
    from pyomo_telenet.plugins.files.dec_writing import write_split
    from pyomo_telenet.plugins.files.results import result_text

    model = read_model(options.model, options.dec)
    on_split = None if options.write_dec is None else partial(write_split, path=options.write_dec)
    with redirect_stdout(sys.stderr):
        result = solving.run(model, settings, advice=_ADVICE, on_split=on_split).result
    if options.output is not None:
        with writing(options.output, OptionError):
            write_whole(options.output, result_text(result, model))
    if options.report is not None:
        report.write_report(result, options.report)

    print(f"Status: {result.status} ({result.stop_reason})")
    if result.objective is not None:
        print(f"Objective: {result.objective:.12g}")
    print(f"Bound: {result.bound:.12g}")
    if result.gap is not None:
        print(f"Gap: {result.gap:.4%}")
    _print_first_stage(result)
    if result.stop_reason is StopReason.interrupted:
        return Exit.interrupted
    return Exit.no_answer if result.objective is None else Exit.answer


def _print_first_stage(result: Any) -> None:
    if result.first_stage:
        used = [
            f"{each.index()} = {value:.8g}" for each, value in result.first_stage.items() if value
        ]
        more = [f"and {len(used) - _MAX_SHOWN} more"] * (len(used) > _MAX_SHOWN)
        print(printable(f"First stage (nonzero): {', '.join(used[:_MAX_SHOWN] + more) or 'none'}"))
