"""A fixed number of Ray actors that turn requests into replies, and are replaced when they die.

Ray and the actors start on a background thread, so the caller can go on searching meanwhile. The
pool knows nothing of search: requests and replies are bytes.
"""

import atexit
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, Self, cast

from distsolve.actors import runtime
from distsolve.errors import SolverError

_FAILED_STARTS_ALLOWED = 2
_CLOSE_CHECK_SECONDS = 0.02


class Worker(Protocol):
    """What an actor carries."""

    def load(self, key: int, payload: Any) -> None:
        """Take in a shared payload, and drop any earlier one of the same key."""

    def work(self, request: bytes) -> bytes:
        """Answer one request."""


@dataclass
class _Seat:
    """An actor, with Ray's references to its unfinished calls. They finish in order."""

    actor: Any
    loads: list[Any] = field(default_factory=list)
    call: Any = None
    starting: bool = True  # then `call` is a greeting, whose reply is not passed on
    failed_starts: int = 0


class RayPool:
    """`size` actors, each holding its own `make_worker()`. One thread makes all the calls.

    `make_worker` must be importable. `store_bytes` sizes the store of shared payloads; while one
    is being replaced it holds both the old and the new.
    """

    def __init__(self, make_worker: Callable[[], Worker], size: int, *, store_bytes: int) -> None:
        self.size = size
        self._make_worker = pickle.dumps(make_worker)
        self._import_path = [str(Path(folder).absolute()) for folder in sys.path]
        self._seats: list[_Seat] = []
        self._shared: dict[int, Any] = {}
        self._failure: Exception | None = None
        self._settled = threading.Event()  # start-up is over, and the seats are the caller's
        self._closing = threading.Event()
        self._thread = threading.Thread(
            target=self._keep_ray, args=(store_bytes,), name="distsolve-ray", daemon=True
        )
        self._thread.start()
        atexit.register(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def ready(self) -> bool:
        """Whether every actor has started. Raises SolverError if they never will."""
        return self.wait_ready(0)

    def wait_ready(self, timeout: float | None = None) -> bool:
        """As `ready`, after waiting up to `timeout` seconds."""
        # Every use of Ray is behind this check, for a call to a stopped Ray starts a default one.
        if self._closing.is_set():
            raise SolverError("the pool of workers is closed")
        settled = self._settled.wait(timeout)
        if isinstance(self._failure, SolverError):
            raise self._failure
        if self._failure is not None:
            raise SolverError(f"the workers did not start: {self._failure!r}") from self._failure
        return settled

    def idle(self) -> list[int]:
        """The workers that have no call in flight; none until the pool is ready."""
        if not self.ready():
            return []
        if any(seat.starting for seat in self._seats):
            self._receive(0, only_starting=True)
        return [worker for worker, seat in enumerate(self._seats) if seat.call is None]

    def share(self, key: int, payload: object) -> None:
        """Have every worker load `payload` before its next request. Waits for the pool to be ready.

        Its arrays are copied once, into the store, and workers see them read-only.
        """
        self.wait_ready()
        import ray

        self._shared.pop(key, None)
        try:
            self._shared[key] = ray.put(payload)
        except ray.exceptions.RayError as error:
            raise SolverError(f"cannot share data with the workers: {_cause(error)}") from error
        for seat in self._seats:
            seat.loads.append(seat.actor.load.remote(key, self._shared[key]))

    def submit(self, worker: int, request: bytes) -> None:
        """Send a request to an idle worker."""
        if not self.ready() or self._seats[worker].call is not None:
            raise SolverError(f"worker {worker} is not idle")
        seat = self._seats[worker]
        seat.call = seat.actor.work.remote(request)

    def collect(self, timeout: float | None) -> list[tuple[int, bytes | None]]:
        """Wait up to `timeout` seconds for a reply, and return all the (worker, reply) there are.

        None is the reply of a worker that died; it is idle again once its successor has loaded the
        shared payloads. The wait also ends then, or at once if nothing is in flight. An exception
        in a worker is raised as SolverError.
        """
        if not self.ready():
            self.wait_ready(timeout)
            return []
        return self._receive(timeout)

    def close(self) -> None:
        """End the actors, whatever they are doing, and Ray too if it was started for them."""
        self._closing.set()
        self._thread.join()
        atexit.unregister(self.close)

    def _keep_ray(self, store_bytes: int) -> None:
        """The background thread: start everything, and stop it when the pool closes."""
        with ExitStack() as stop:
            try:
                stop.enter_context(runtime.running(self.size, store_bytes, self._closing))
                stop.callback(self._dismiss_actors)
                self._start_actors()
            except Exception as error:
                self._failure = error
                return
            finally:
                self._settled.set()
            self._closing.wait()

    def _start_actors(self) -> None:
        self._actor_class = _actor_class()
        for _ in range(self.size):
            self._seats.append(self._new_seat())
        while any(seat.starting for seat in self._seats) and not self._closing.is_set():
            self._receive(_CLOSE_CHECK_SECONDS)

    def _dismiss_actors(self) -> None:
        import ray

        if ray.is_initialized():  # the caller may have stopped its own instance already
            for seat in self._seats:
                ray.kill(seat.actor)
        self._seats.clear()
        self._shared.clear()

    def _new_seat(self, failed_starts: int = 0) -> _Seat:
        actor = self._actor_class.remote()
        loads = [actor.start.remote(self._import_path, self._make_worker)]
        loads += [actor.load.remote(key, payload) for key, payload in self._shared.items()]
        return _Seat(actor, loads, actor.greet.remote(), failed_starts=failed_starts)

    def _receive(
        self, timeout: float | None, *, only_starting: bool = False
    ) -> list[tuple[int, bytes | None]]:
        import ray

        runtime.check_servers()
        calls = {
            seat.call: worker
            for worker, seat in enumerate(self._seats)
            if seat.call is not None and (seat.starting or not only_starting)
        }
        finished, others = ray.wait(list(calls), timeout=timeout)
        if finished and others:
            finished += ray.wait(others, num_returns=len(others), timeout=0)[0]
        replies = []
        for worker in sorted(calls[call] for call in finished):
            asked = not self._seats[worker].starting
            reply = self._finish_call(worker)
            if asked:
                replies.append((worker, reply))
        return replies

    def _finish_call(self, worker: int) -> bytes | None:
        """The reply to a worker's finished call. If the worker died, it gets a successor."""
        import ray

        seat = self._seats[worker]
        call, seat.call = seat.call, None
        # A load sent after the call may still be running: it is checked with the next call.
        loads = seat.loads and ray.wait(seat.loads, num_returns=len(seat.loads), timeout=0)[0]
        seat.loads = [load for load in seat.loads if load not in loads]
        try:
            reply: bytes = ray.get([*loads, call])[-1]
        except ray.exceptions.RayTaskError as error:
            raise SolverError(f"worker {worker} failed: {_cause(error)}") from error
        except ray.exceptions.RayError as error:
            failed_starts = seat.failed_starts + 1 if seat.starting else 0
            if failed_starts > _FAILED_STARTS_ALLOWED:
                raise SolverError(f"worker {worker} keeps dying as it starts") from error
            ray.kill(seat.actor)  # it may only be out of reach
            self._seats[worker] = self._new_seat(failed_starts)
            return None
        seat.starting = False
        return reply


def _actor_class() -> Any:
    """The Ray actor that carries a worker, placed on this machine, where the cache is."""
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    # A local class is sent by value, so it arrives before the actor can import this package.
    @ray.remote
    class DistsolveWorker:
        def start(self, import_path: list[str], make_worker: bytes) -> None:
            sys.path[:0] = import_path
            self.worker = pickle.loads(make_worker)()

        def greet(self) -> bytes:
            return b""

        def load(self, key: int, payload: object) -> None:
            self.worker.load(key, payload)

        def work(self, request: bytes) -> object:
            return self.worker.work(request)

    here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=False)
    return cast(Any, DistsolveWorker).options(num_cpus=0, scheduling_strategy=here)


def _cause(error: Exception) -> str:
    """One line on what went wrong, from inside Ray's wrapper if there is one."""
    cause = getattr(error, "cause", error)
    return f"{type(cause).__name__}: {cause}".strip().partition("\n")[0]
