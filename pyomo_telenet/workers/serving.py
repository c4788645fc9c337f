"""Inside a worker: answer requests one at a time, and keep what was sent to be kept."""

import io
import os
import pickle
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from pyomo_telenet.common.stopping import Clock
from pyomo_telenet.workers.process import read_message, write_message

CLOCK = Clock()  # each request sets how much of it is left

_kept: dict[int, Any] = {}
_scratch = Path()


class Reply(NamedTuple):
    value: Any
    error: BaseException | None
    seconds: float


def serve(scratch: str) -> None:
    global _scratch
    _scratch = Path(scratch)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a solver prints must not get among the replies
    while (request := read_message(requests)) is not None:
        reply = _answer(request)
        sys.stdout.flush()
        try:
            write_message(replies, reply)
        except OSError:
            break


@cache
def use_scratch_folder() -> None:
    """Put temporary files where the parent will remove them, even if this process is killed."""
    _scratch.mkdir(mode=0o700)
    tempfile.tempdir = str(_scratch)


def keep(key: int, build: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    _kept[key] = build(*arguments)
    return _kept[key]


def kept(key: int) -> Any:
    return _kept[key]


def _answer(request: bytes) -> bytes:
    began, stream = time.perf_counter(), io.BytesIO(request)
    try:
        seconds, forgotten = pickle.load(stream)
        CLOCK.limit = CLOCK.elapsed + seconds
        for key in forgotten:
            getattr(_kept.pop(key, None), "close", lambda: None)()
        function, arguments = pickle.load(stream)
        return pickle.dumps(Reply(function(*arguments), None, time.perf_counter() - began))
    except Exception as error:
        error.add_note(f"In a worker:\n{''.join(traceback.format_tb(error.__traceback__))}")
        return pickle.dumps(Reply(None, error, time.perf_counter() - began))
