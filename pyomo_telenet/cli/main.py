"""Parse the command line, run a command, and turn its errors into messages and exit codes."""

import argparse
import gc
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from pyomo_telenet.cli.exits import Exit
from pyomo_telenet.common.errors import NoPlanError, TelenetError
from pyomo_telenet.common.stopping import StopReason
from pyomo_telenet.common.version import VERSION

_EXIT_CODES = """exit codes: 0 with an answer; 1 if there is none (none exists, none was found in
time, the model is unbounded, or a plan is faulty); 2 for bad input; 130 after Ctrl-C;
143 after SIGTERM"""
_NETWORK = "a .json, .yaml, .xlsx, .graphml or SNDlib file, or a folder of CSV files"
_WRITTEN = "a name that ends in .json, .yaml, .xlsx or .graphml, or a folder for CSV files"
_REPORT = "write a page with plots, which opens offline"
_CHECKPOINT = "save the run there as it goes; if the file exists, go on from it"


def command_line() -> int:
    """The process's entry point. Collecting the libraries' objects would add a second to a run."""
    gc.set_threshold(200_000)
    try:
        return main()
    finally:
        gc.freeze()


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    logging.basicConfig(format="telenet: %(message)s")
    for stream in sys.stdout, sys.stderr:  # a name must not crash a console that cannot show it
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    try:
        code = import_module(f"pyomo_telenet.cli.{options.command}").run(options)
        sys.stdout.flush()
        return int(code)
    except NoPlanError as cause:
        print(f"telenet: {cause}", file=sys.stderr)
        return Exit.interrupted if cause.stop_reason is StopReason.interrupted else Exit.no_answer
    except TelenetError as cause:
        print(f"telenet: {cause}", file=sys.stderr)
        return Exit.bad_input
    except KeyboardInterrupt:
        print("telenet: interrupted.", file=sys.stderr)
        return Exit.interrupted
    except BrokenPipeError:  # as with `| head`; files are written before anything long is printed
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.answer


def _workers(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="telenet",
        description="Plan telephone transmission networks, and solve block models.",
        epilog=_EXIT_CODES,
    )
    parser.add_argument("--version", action="version", version=f"telenet {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, epilog=_EXIT_CODES)

    plan = command("plan", "Choose what to buy for a network, and prove how good that is.")
    plan.add_argument("network", metavar="NETWORK", help=_NETWORK)
    for flag, kind, name, text in [
        ("--output", str, "PLAN", "write the plan as .json or .xlsx; also after Ctrl-C"),
        ("--report", str, "FILE.html", _REPORT),
        ("--time-limit", float, "S", "seconds, without compiling (default: 60)"),
        ("--rel-gap", float, "G", "stop at this gap, such as 0.15 for 15%%"),
        ("--start", str, "PLAN", "an earlier plan to start from"),
        ("--seed", int, "N", "for the random choices (default: 0)"),
        ("--max-iterations", int, "N", "limit the work instead of the time, to repeat a run"),
        ("--checkpoint", str, "FILE", _CHECKPOINT),
    ]:
        plan.add_argument(flag, type=kind, metavar=name, help=text)
    text = "threads (default: 2), or a Dask scheduler's address"
    plan.add_argument("--workers", type=_workers, metavar="N", help=text)
    plan.set_defaults(seed=0, rel_gap=0.0)

    check = command("check", "Check that a plan can be built, carries the demand and adds up.")
    check.add_argument("network", metavar="NETWORK", help=_NETWORK)
    check.add_argument("plan", metavar="PLAN", help="a .json or .xlsx plan")
    check.add_argument("--report", metavar="FILE.html", help=_REPORT)

    install = command("install", "Write the network as it is once a plan is built.")
    install.add_argument("network", metavar="NETWORK", help=_NETWORK)
    install.add_argument("plan", metavar="PLAN", help="a .json or .xlsx plan for it")
    install.add_argument("--output", required=True, metavar="NEXT", help=_WRITTEN)
    text = "build only what is due until then, and keep the later demands"
    install.add_argument("--year", type=int, metavar="Y", help=text)

    compare = command("compare", "Show what differs between two plans, and what that costs.")
    compare.add_argument("network", metavar="NETWORK", help=_NETWORK)
    compare.add_argument("first", metavar="PLAN", help="a .json or .xlsx plan")
    compare.add_argument("second", metavar="PLAN", help="another; differences are this less that")
    compare.add_argument("--report", metavar="FILE.html", help=_REPORT)

    solve = command("solve", "Solve an MPS, LP or SMPS model by Lagrangian decomposition.")
    solve.add_argument(
        "model", metavar="MODEL", help="a .mps, .lp or .cor file, which may be gzipped"
    )
    solve.add_argument("--branch", action="store_true", help="close the gap by branch and bound")
    solve.add_argument(
        "--race", action="store_true", help="let HiGHS solve the whole model too, on another core"
    )
    for flag, name, text in [
        ("--dec", "FILE", "the blocks, in GCG's format (default: detect them)"),
        ("--write-dec", "FILE", "write the blocks that are used, in that format"),
        ("--output", "RESULT.json", "write the result, with the point; also after Ctrl-C"),
        ("--report", "FILE.html", _REPORT),
        ("--method", "M", "the dual method (default: dilation)"),
        ("--scenario-method", "M", "the bound of a stochastic program (default: auto)"),
        ("--time-limit", "S", "seconds, without reading the file or compiling (default: none)"),
        ("--rel-gap", "G", "stop at this gap, such as 0.01 for 1%%"),
        ("--seed", "N", "for the random choices (default: 0)"),
        ("--workers", "N", "processes (default: 1), or a Dask scheduler's address"),
        ("--checkpoint", "FILE", _CHECKPOINT),
    ]:
        solve.add_argument(flag, metavar=name, help=text)

    generate = command("generate", "Write a synthetic city as a network file.")
    generate.add_argument("stations", metavar="STATIONS", type=int, help="how many")
    generate.add_argument("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    generate.add_argument("--output", required=True, metavar="NETWORK", help=_WRITTEN)
    choices = ["pdh", "sdh", "wdm"]
    generate.add_argument(
        "--equipment", choices=choices, default="pdh", type=str.lower, help="(default: pdh)"
    )
    generate.add_argument("--protected", action="store_true", help="protect every front")
    generate.add_argument("--max-hops", type=int, metavar="N", help="for every demand")
    text = "spread the demand over so many years (default: 1)"
    generate.add_argument("--years", type=int, default=1, metavar="N", help=text)

    convert = command("convert", "Write a network, or another tool's topology, as another file.")
    convert.add_argument("network", metavar="NETWORK", help=_NETWORK)
    convert.add_argument("output", metavar="OUTPUT", help=_WRITTEN)
    fronts = convert.add_argument_group("candidate fronts, for any network")
    text = "fronts join stations up to N ducts apart (default: 1)"
    fronts.add_argument("--reach", type=int, metavar="N", help=text)
    text = "of those fronts: letters of built-in ones, or names with commas (default: all that fit)"
    fronts.add_argument("--kinds", metavar="KINDS", help=text)
    rule = convert.add_argument_group("the rule that equips an SNDlib topology")
    for flag, kind, name, text in [
        ("--unit", float, "D", "the demand that is one system (default: the smallest module)"),
        ("--cable-cost", float, "C", "in a duct of the mean length (default: 80)"),
        ("--cable-pairs", int, "N", "in one cable (default: 6)"),
        ("--spare-pairs", int, "N", "of single-mode fibre in each duct (default: 0)"),
    ]:
        rule.add_argument(flag, type=kind, metavar=name, help=text)
    text = "of one kind of equipment, such as ELO34=20; may be repeated"
    rule.add_argument("--price", dest="prices", action="append", metavar="NAME=COST", help=text)
    return parser
