"""Workers on a Dask cluster: one for each thread of each of its workers."""

import threading
from contextlib import suppress
from typing import Any

from distributed import Client

from pyomo_telenet.common.errors import OptionError
from pyomo_telenet.workers.dask_channel import DaskChannel

CONNECT_SECONDS = 8.0
CENSUS_SECONDS = 0.5


class Cluster:
    """Only threads of its own talk to the scheduler, whose silence must not stop the run."""

    is_local, usual_overhead = False, 3e-3

    def __init__(self, given: Any) -> None:
        self._places: list[str] = []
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

    @property
    def places(self) -> list[str]:
        return self._places if self._client.status == "running" else []

    def connect(self, place: str) -> DaskChannel:
        return DaskChannel(self._client, place.rpartition("#")[0], lambda: place in self.places)

    def close(self) -> None:
        self._is_closed.set()
        if self._is_ours:
            with suppress(Exception):
                self._client.close(timeout=2)

    def _take_census(self) -> None:
        while not self._is_closed.is_set():
            with suppress(Exception):
                threads = self._client.nthreads()
                # In this order, a run that needs few places spreads them over the workers.
                slots = [(k, address) for address, count in threads.items() for k in range(count)]
                self._places = [f"{address}#{k + 1}" for k, address in sorted(slots)]
                self._has_answered.set()
            self._is_closed.wait(CENSUS_SECONDS)


def _unreachable(address: Any, cause: str) -> OptionError:
    return OptionError(
        f"Option 'workers': the Dask scheduler of {address} cannot be reached: {cause.rstrip('.')}."
    )
