"""`telenet solve`."""

import re
import sys
from argparse import Namespace
from contextlib import redirect_stdout
from functools import partial

from pyomo_telenet.cli.exits import Exit
from pyomo_telenet.cli.outputs import check_distinct, check_output
from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.files import write_whole
from pyomo_telenet.common.importing import import_scipy_alone
from pyomo_telenet.common.stopping import StopReason, deferring_sigterm
from pyomo_telenet.plugins.options import Options

_OPTIONS = "branch", "method", "time_limit", "rel_gap", "seed", "workers", "checkpoint"
_ADVICE = "To choose, give --dec; --write-dec writes this choice as a file to edit."


def run(options: Namespace) -> Exit:
    try:
        settings = Options.parse(
            {name: getattr(options, name) for name in _OPTIONS} | {"tee": True}
        )
    except OptionError as cause:
        flag = re.sub(
            r"Option '(\w+)'", lambda found: "--" + found[1].replace("_", "-"), str(cause)
        )
        raise OptionError(flag) from None
    inputs = [path for path in (options.model, options.dec) if path is not None]
    if options.output is not None:
        check_output(options.output, *inputs)
    if options.write_dec is not None:
        check_output(options.write_dec, *inputs, is_json=False)
    check_distinct(options, "output", "write_dec", "checkpoint")
    with deferring_sigterm(settings.needs_tidying):  # so that the result is written too
        return _solve(settings, options)


def _solve(settings: Options, options: Namespace) -> Exit:
    import_scipy_alone()  # only now, so that bad options are reported at once
    from pyomo_telenet.plugins import solving
    from pyomo_telenet.plugins.files.dec_writing import write_split
    from pyomo_telenet.plugins.files.models import read_model
    from pyomo_telenet.plugins.files.results import result_text

    model = read_model(options.model, options.dec)
    on_split = None if options.write_dec is None else partial(write_split, path=options.write_dec)
    with redirect_stdout(sys.stderr):
        result = solving.run(model, settings, advice=_ADVICE, on_split=on_split).result
    if options.output is not None:
        try:
            write_whole(options.output, result_text(result, model))
        except OSError as cause:
            raise OptionError(f"{options.output}: cannot be written: {cause.strerror}.") from cause

    print(f"Status: {result.status} ({result.stop_reason})")
    if result.objective is not None:
        print(f"Objective: {result.objective:.12g}")
    print(f"Bound: {result.bound:.12g}")
    if result.gap is not None:
        print(f"Gap: {result.gap:.4%}")
    if result.stop_reason is StopReason.interrupted:
        return Exit.interrupted
    return Exit.no_answer if result.objective is None else Exit.answer
