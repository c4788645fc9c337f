"""A worker's process, as its parent sees it.

It is a new interpreter that never imports the user's script, so that needs no `__main__` guard.
"""

import contextlib
import ctypes
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO, Any

from pyomo_telenet.common.importing import WORKER_FLAG

_PR_SET_PDEATHSIG = 1
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class WorkerLost(Exception):
    """The text says how, as in "it was ended by SIGKILL"."""


class OutOfReach(WorkerLost):
    """The way to it has failed, which is no fault of what it was doing."""


class WorkerProcess:
    """The thread that makes it must outlive it: Linux ends it with that thread."""

    def __init__(self) -> None:
        self._scratch = Path(tempfile.gettempdir(), f"telenet-{secrets.token_hex(8)}")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = start_python(f"{__package__}.serving", "serve", str(self._scratch), **pipes)

    def exchange(self, request: bytes) -> bytes:
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        with contextlib.suppress(OSError, ValueError):
            write_message(self._process.stdin, request)
            if (reply := read_message(self._process.stdout)) is not None:
                return reply
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1.0)
        raise self._loss()

    def check(self) -> None:
        if self._process.poll() is not None:
            raise self._loss()

    def abort(self) -> None:
        """From any thread. It also ends a solver that the worker has started."""
        if self._process.returncode is None:
            with contextlib.suppress(OSError, AttributeError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()

    def close(self) -> None:
        self.abort()
        with contextlib.suppress(OSError), self._process:  # closes the pipes, and waits
            pass
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _loss(self) -> WorkerLost:
        code = self._process.returncode
        names = {-each.value: each.name for each in signal.Signals}
        how = f"was ended by {names[code]}" if code in names else f"ended with the exit code {code}"
        return WorkerLost(f"its process {how}")


def start_python(module: str, function: str, *words: str, **pipes: Any) -> subprocess.Popen[bytes]:
    """Call one of the package's functions in a process that a terminal's Ctrl-C does not reach."""
    path = [str(Path(entry).absolute()) for entry in (*sys.path, str(Path(__file__).parents[2]))]
    code = (
        f"from {__name__} import end_with_parent; end_with_parent(); "
        f"import sys; from {module} import {function}; {function}(*sys.argv[1:])"
    )
    return subprocess.Popen(
        [sys.executable, "-P", "-X", WORKER_FLAG, "-c", code, *words],
        env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(path)},
        process_group=0 if os.name == "posix" else None,
        **pipes,
    )


def end_with_parent(*, gently: bool = False) -> None:
    """Even within GLPK. On other systems a worker ends once it finds its pipe closed."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM if gently else signal.SIGKILL)


def write_message(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8))
    pipe.write(message)
    pipe.flush()


def read_message(pipe: IO[bytes]) -> bytes | None:
    """None if the other end has gone."""
    if len(head := pipe.read(8)) < 8:
        return None
    message = pipe.read(length := int.from_bytes(head))
    return message if len(message) == length else None
