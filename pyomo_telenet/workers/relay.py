"""On a Dask worker: own one of our processes for each thread, and pass messages to it.

In Dask's own process GLPK would hold the GIL, and could neither abort nor be killed on its own.
"""

import asyncio
import time
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from threading import Event
from typing import Any

from pyomo_telenet.workers.process import WorkerLost, WorkerProcess

OPERATION = "telenet_carry"  # a handler of its own: `Client.run` would log every message
LEASE_SECONDS = 20.0  # without a word from the run, which must then have died
POLL_SECONDS = 2.0


class _Tenant:
    def __init__(self, process: WorkerProcess, carrier: ThreadPoolExecutor) -> None:
        self.process, self.carrier = process, carrier
        self.reply: asyncio.Future[bytes] | None = None
        self.heard_at = time.monotonic()
        self.is_released = Event()
        self.gone: Future[None] = Future()


_tenants: dict[str, _Tenant] = {}
_released: deque[str] = deque(maxlen=1000)  # a task may begin after its release


def hold(token: str) -> None:
    """The Dask task. It takes up a thread for as long as the process lives."""
    with ThreadPoolExecutor(1) as carrier, closing(WorkerProcess()) as process:
        tenant = _tenants[token] = _Tenant(process, carrier)
        while token not in _released and time.monotonic() < tenant.heard_at + LEASE_SECONDS:
            if tenant.is_released.wait(POLL_SECONDS):
                break
        del _tenants[token]
    tenant.gone.set_result(None)


async def is_held(token: str, dask_worker: Any) -> bool:
    """Wait a little for the task to begin. Dask passes its worker to a function that asks."""
    dask_worker.handlers[OPERATION] = _handle
    for _ in range(50):
        if token in _tenants:
            return True
        await asyncio.sleep(0.02)
    return False


async def _handle(token: str, request: bytes | None) -> dict[str, Any]:
    try:
        return {"reply": await _carry(token, request)}
    except WorkerLost as loss:
        return {"loss": str(loss)}


async def _carry(token: str, request: bytes | None) -> bytes | None:
    """Pass on a request, if there is one. Return the reply, or None if it takes a while."""
    if (tenant := _tenants.get(token)) is None:
        raise WorkerLost("its process was ended, as it had not heard from the run")
    tenant.heard_at = time.monotonic()
    if request is not None:
        tenant.reply = asyncio.wrap_future(tenant.carrier.submit(tenant.process.exchange, request))
        tenant.reply.add_done_callback(asyncio.Future.exception)  # nobody may be left to ask
    if tenant.reply is None:
        tenant.process.check()
        return None
    if not (await asyncio.wait([tenant.reply], timeout=POLL_SECONDS))[0]:
        return None
    reply, tenant.reply = tenant.reply, None
    return reply.result()


async def release(token: str) -> None:
    _released.append(token)
    if (tenant := _tenants.get(token)) is not None:
        tenant.is_released.set()
        await asyncio.wrap_future(tenant.gone)
