"""One worker as the run sees it: what it has been sent, and the job that it is doing."""

import io
import itertools
import pickle
import threading
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Protocol

from pyomo_telenet.workers import serving

CHECK_SECONDS = 2.0  # between signs of life to and from an idle worker

_keys = itertools.count()


class Channel(Protocol):
    """The way to a worker's process. The first two raise once that has gone."""

    def exchange(self, request: bytes) -> bytes: ...
    def check(self) -> None: ...
    def abort(self) -> None:
        """End an exchange, from another thread and without waiting."""

    def close(self) -> None: ...


class Resident:
    """In a job it stands for `build(*arguments)`, which a worker gets once and keeps."""

    def __init__(self, build: Callable[..., Any], *arguments: Any) -> None:
        self.key, self.build, self.arguments = next(_keys), build, arguments


@dataclass(eq=False)
class Job:
    deadline: float  # past it, the worker is taken to hang
    reply: serving.Reply | None = None
    loss: str | None = None  # what became of the worker, if it never answered
    may_be_to_blame: bool = True

    @property
    def is_over(self) -> bool:
        return self.reply is not None or self.loss is not None

    def result(self) -> Any:
        """None if the worker was lost. An error in the worker is raised here."""
        if self.reply is not None and self.reply.error is not None:
            raise self.reply.error
        return self.reply and self.reply.value


class Event(NamedTuple):
    worker: "Worker"
    reply: bytes | Exception
    seconds: float


class Worker:
    """A thread of its own waits on the channel, so that no worker can hold up the run."""

    def __init__(self, name: str, connect: Callable[[], Channel], events: SimpleQueue[Event]):
        self.name, self.began = name, time.monotonic()
        self.job: Job | None = None
        self.is_ready = self.has_ended = False
        self.bytes_moved = 0
        self._connect, self._events = connect, events
        self._channel: Channel | None = None
        self._requests: SimpleQueue[bytes | None] = SimpleQueue()
        self._residents: set[int] = set()
        self._forgotten: list[int] = []
        self.thread = threading.Thread(target=self._carry, name="telenet-worker", daemon=True)
        self.thread.start()

    def start(
        self, function: Callable[..., Any], *arguments: Any, seconds: float, patience: float
    ) -> Job:
        """`seconds` are put on the worker's clock. After `patience` seconds it is killed."""
        stream = io.BytesIO()
        pickle.dump((seconds, self._forgotten), stream)
        pickler = pickle.Pickler(stream)
        pickler.dispatch_table = {Resident: self._reduce}
        pickler.dump((function, arguments))
        self._forgotten, self.job = [], Job(time.monotonic() + patience)
        self._requests.put(stream.getvalue())
        return self.job

    def holds(self, resident: Resident) -> bool:
        return resident.key in self._residents

    def forget(self, resident: Resident) -> None:
        if self.holds(resident):
            self._residents.remove(resident.key)
            self._forgotten.append(resident.key)

    def end(self) -> None:
        self.has_ended = True
        self._requests.put(None)
        if self._channel is not None:
            self._channel.abort()

    def _reduce(self, resident: Resident) -> tuple[Any, ...]:
        if self.holds(resident):
            return serving.kept, (resident.key,)
        self._residents.add(resident.key)
        return serving.keep, (resident.key, resident.build, resident.arguments)

    def _carry(self) -> None:
        try:
            with closing(self._connect()) as channel:
                self._channel = channel
                while (request := self._next_request(channel)) and not self.has_ended:
                    began = time.perf_counter()
                    reply = channel.exchange(request)
                    self.bytes_moved += len(request) + len(reply)
                    self._events.put(Event(self, reply, time.perf_counter() - began))
        except Exception as cause:
            self._events.put(Event(self, cause, 0.0))

    def _next_request(self, channel: Channel) -> bytes | None:
        while True:
            try:
                return self._requests.get(timeout=CHECK_SECONDS)
            except Empty:
                channel.check()
