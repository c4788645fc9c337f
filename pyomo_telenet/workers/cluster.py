"""Workers on a Dask cluster: one for each thread of each of its workers."""

import asyncio
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client

from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.common.version import VERSION
from pyomo_telenet.workers import relay
from pyomo_telenet.workers.process import WorkerLost

CONNECT_SECONDS = 8.0
DIRECT_SECONDS = 2.0  # to reach a worker, after which messages go by way of the scheduler
CENSUS_SECONDS = 1.0


class Cluster:
    """Only threads of its own talk to the scheduler, whose silence must not stop the run."""

    is_local, usual_overhead = False, 3e-3

    def __init__(self, given: Any) -> None:
        self.places: list[str] = []
        self._is_ours = not isinstance(given, Client)
        if getattr(given, "asynchronous", False):
            raise OptionError("Option 'workers': an asynchronous Dask client cannot be used.")
        address = getattr(given, "scheduler_address", given)
        try:
            self._client = given
            if self._is_ours:
                self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as cause:
            raise _unreachable(address, str(cause)) from None
        self._has_answered, self._is_closed = threading.Event(), threading.Event()
        threading.Thread(target=self._take_census, name="telenet-census", daemon=True).start()
        if self._client.status == "closed" or not self._has_answered.wait(CONNECT_SECONDS):
            self.close()
            address = (
                address if self._is_ours else getattr(given.scheduler, "address", "the client")
            )
            cause_text = "the client is closed" if self._client.status == "closed" else "no answer"
            raise _unreachable(address, cause_text)

    def connect(self, place: str) -> "_Channel":
        return _Channel(self._client, place.rpartition("#")[0])

    def close(self) -> None:
        self._is_closed.set()
        if self._is_ours:
            with suppress(Exception):
                self._client.close(timeout=2)

    def _take_census(self) -> None:
        while not self._is_closed.is_set():
            try:
                threads = self._client.nthreads()
            except Exception:
                self.places = []
            else:  # a few workers are better off on different machines
                slots = [(k, address) for address, count in threads.items() for k in range(count)]
                self.places = [f"{address}#{k + 1}" for k, address in sorted(slots)]
                self._has_answered.set()
            self._is_closed.wait(CENSUS_SECONDS)


class _Channel:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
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
        threading.Thread(target=self._release, name="telenet-release", daemon=True).start()

    def close(self) -> None:
        if self._task is not None:
            self._release()
            with suppress(Exception):
                self._task.cancel()

    def _release(self) -> None:
        with suppress(Exception):  # if the worker cannot be reached, the lease runs out
            self._client.run(relay.release, self._token, workers=[self._address])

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
        with suppress(Exception):
            self._client.sync(self._try_direct)

    async def _try_direct(self) -> None:
        await asyncio.wait_for(self._client.rpc(self._address).ping(), DIRECT_SECONDS)
        self._is_direct = True

    def _run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with self._reaching():
            return self._client.run(function, *arguments, workers=[self._address])[self._address]

    def _carry(self, request: bytes | None) -> bytes | None:
        client, message = self._client, {"token": self._token, "request": request}
        with self._reaching():
            if self._is_direct:
                answer = client.sync(getattr(client.rpc(self._address), relay.OPERATION), **message)
            else:
                whole = {"op": relay.OPERATION, **message}
                answer = client.sync(client.scheduler.proxy, msg=whole, worker=self._address)
        if "loss" in answer:
            raise WorkerLost(answer["loss"])
        return answer["reply"]

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        if self._is_aborted:
            raise WorkerLost("it was no longer wanted")
        try:
            yield
        except Exception as cause:
            raise WorkerLost(f"Dask could not reach it ({type(cause).__name__})") from None


def _version_finder() -> Callable[[], str | None]:
    """An inner function is sent as code, so it runs where the package is missing."""

    def installed_version() -> str | None:
        try:
            from pyomo_telenet.common.version import VERSION as found
        except ImportError:
            return None
        return found

    return installed_version


def _unreachable(address: Any, cause: str) -> OptionError:
    return OptionError(
        f"Option 'workers': the Dask scheduler of {address} cannot be reached: {cause.rstrip('.')}."
    )
