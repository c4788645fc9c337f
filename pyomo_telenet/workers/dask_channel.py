"""The way to one of our processes on a Dask worker, through the client's own connections."""

import asyncio
import math
import secrets
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import wait
from contextlib import suppress
from functools import partial
from typing import Any

from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.version import VERSION
from pyomo_telenet.workers import relay
from pyomo_telenet.workers.process import OutOfReach, WorkerLost

DIRECT_SECONDS = 2.0  # to reach a worker, after which messages go by way of the scheduler
RELEASE_SECONDS = 0.7  # if a worker does not answer, its lease ends the process
GLANCE_SECONDS = 0.05


class DaskChannel:
    def __init__(self, client: Any, address: str, is_listed: Callable[[], bool]) -> None:
        self._client, self._address, self._is_listed = client, address, is_listed
        self._token = f"telenet-{secrets.token_hex(8)}"
        self._task: Any = None
        self._is_aborted = self._is_direct = False

    def exchange(self, request: bytes) -> bytes:
        if self._task is None:
            self._move_in()
        reply = self._carry(request)
        while reply is None:
            reply = self._carry(None)
        return reply

    def check(self) -> None:
        self._carry(None)

    def abort(self) -> None:
        self._is_aborted = True

    def close(self) -> None:
        self._is_aborted = False
        if self._task is not None:
            with suppress(WorkerLost):
                self._run(relay.release, self._token, seconds=RELEASE_SECONDS)
            self._task.release()

    def _move_in(self) -> None:
        if (version := self._run(_version_finder())) != VERSION:
            has = f"pyomo_telenet {version}" if version else "no pyomo_telenet"
            raise OptionError(f"The Dask worker {self._address} has {has}, but needs {VERSION}.")
        self._task = self._client.submit(
            relay.hold, self._token, key=self._token, workers=[self._address]
        )
        while not self._run(relay.is_held, self._token):
            if self._task.done():
                raise WorkerLost(f"its Dask task failed: {self._task.exception()!r}")
        with suppress(WorkerLost):
            self._call(self._client.rpc(self._address).ping, DIRECT_SECONDS)
            self._is_direct = True

    def _run(self, function: Callable[..., Any], *arguments: Any, seconds: float = math.inf) -> Any:
        run = partial(self._client.run, function, *arguments, workers=[self._address])
        return self._call(run, seconds)[self._address]

    def _carry(self, request: bytes | None) -> bytes | None:
        client, message = self._client, {"token": self._token, "request": request}
        if self._is_direct:
            answer = self._call(
                partial(getattr(client.rpc(self._address), relay.OPERATION), **message)
            )
        else:
            whole = {"op": relay.OPERATION, **message}
            answer = self._call(lambda: client.scheduler.proxy(msg=whole, worker=self._address))
        if "loss" in answer:
            raise WorkerLost(answer["loss"])
        return answer["reply"]

    def _call(self, begin: Callable[[], Awaitable[Any]], seconds: float = math.inf) -> Any:
        """In the client's loop. Left to itself, Dask would try a dead worker for half a minute."""

        async def call() -> Any:
            return await begin()

        deadline = time.monotonic() + seconds
        self._go_on(deadline)
        future = asyncio.run_coroutine_threadsafe(call(), self._client.loop.asyncio_loop)
        try:
            while not wait([future], GLANCE_SECONDS).done:
                self._go_on(deadline)
        finally:
            future.cancel()
        try:
            return future.result()
        except Exception as cause:
            raise OutOfReach(f"Dask could not reach it ({type(cause).__name__})") from None

    def _go_on(self, deadline: float) -> None:
        if self._client.status != "running":
            raise OutOfReach("the scheduler has gone")
        if self._is_aborted or time.monotonic() >= deadline or not self._is_listed():
            raise OutOfReach("Dask could not reach it")


def _version_finder() -> Callable[[], str | None]:
    """An inner function is sent as code, so it runs where the package is missing."""

    def installed_version() -> str | None:
        try:
            from pyomo_telenet.common.version import VERSION as found
        except ImportError:
            return None
        return found

    return installed_version
