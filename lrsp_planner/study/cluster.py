"""Dask: local processes, or a scheduler that runs already. Nothing else here imports it."""

import contextlib
import importlib.util
import logging
import pickle
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import Any

from lrsp_planner.errors import InputError
from lrsp_planner.study.fingerprint import program

Future = Any

_LOOPBACK = "127.0.0.1"
_CONNECT_S, _POLL_S = 15, 2.0
_RESUME = "What was finished is kept; run the same command to go on"
_LOCAL_CONFIG = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.work-stealing-interval": "100ms",  # a round may last under a second
    "distributed.scheduler.worker-ttl": None,  # a nanny sees a worker die; compiling stalls one
}


def require_dask() -> None:
    if not all(map(importlib.util.find_spec, ("dask", "distributed"))):
        raise InputError('lrsp study needs Dask: pip install "dask[distributed]"')


class Cluster(contextlib.ExitStack):
    """It starts on first use, so a study that is finished starts nothing."""

    def __init__(self, workers: int, address: str | None = None) -> None:
        super().__init__()
        self._workers, self._address = workers, address
        self._client: Any = None
        self._shared: dict[str, Future] = {}

    def shared(self, key: str, value: object) -> Future:
        """The value, pickled. The scheduler keeps it; what is scattered dies with its worker."""
        if key not in self._shared:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._shared[key] = self._submit(bytes, pickle.dumps(value), key=f"data-{key}")
        return self._shared[key]

    def submit(self, job: str, key: str, *arguments: object) -> Future:
        """Call a function of ``work``. Futures stand for their results."""
        from distributed import Future as Pending

        packed = [a if isinstance(a, Pending) else [pickle.dumps(a)] for a in arguments]
        return self._submit(_call, program(), job, *packed, key=f"{job}-{key}")

    def finished(
        self, futures: Sequence[Future], on_wait: Callable[[int], None]
    ) -> Iterator[tuple[int, Any]]:
        """Each one's number and result, as it comes. ``on_wait`` gets the count of workers."""
        done: SimpleQueue[int] = SimpleQueue()
        for number, future in enumerate(futures):
            future.add_done_callback(lambda _, number=number: done.put(number))
        for _ in futures:
            with self._explained():
                while (number := _next_of(done)) < 0:
                    if self._client.status != "running":
                        raise CancelledError
                    on_wait(len(self._client.nthreads()))
                result = futures[number].result()
            yield number, result

    def _submit(self, *call: object, key: str) -> Future:
        self._client = self._client or self._connect()
        with self._explained():
            if self._client.status != "running":
                raise CancelledError
            return self._client.submit(*call, key=key)

    def _connect(self) -> Any:
        import dask
        from distributed import Client, LocalCluster

        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        where = self._address
        try:
            if where is None:
                self.enter_context(dask.config.set(_LOCAL_CONFIG))
                cluster = LocalCluster(
                    n_workers=self._workers,
                    threads_per_worker=1,
                    host=_LOOPBACK,
                    dashboard_address=f"{_LOOPBACK}:0",  # Dask always opens this port
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=0,
                    local_directory=self.enter_context(tempfile.TemporaryDirectory()),
                    silence_logs=logging.CRITICAL,
                    preload=["lrsp_planner.study.work"],
                )
                where = self.enter_context(cluster)
            return self.enter_context(Client(where, timeout=_CONNECT_S, set_as_default=False))
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            if self._address is None:
                raise InputError(f"Dask could not start its workers: {error}") from None
            raise InputError(
                f"--cluster {self._address}: no Dask scheduler answers there ({error}); "
                "give an address such as tcp://127.0.0.1:8786"
            ) from None

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise InputError(
                f"one plan ended several workers in turn; do they lack memory? {_RESUME}"
            ) from None
        except ImportError as error:
            raise InputError(f"the cluster needs lrsp_planner on every machine: {error}") from None
        except (CancelledError, OSError):
            raise InputError(f"the connection to Dask's scheduler was lost. {_RESUME}") from None


def _next_of(done: SimpleQueue[int]) -> int:
    try:
        return done.get(timeout=_POLL_S)
    except Empty:
        return -1


def _call(clients_program: str, job: str, *arguments: Any) -> Any:
    """On a worker. Arguments travel as bytes, so that Dask neither searches nor changes them."""
    if clients_program != program():
        raise InputError(
            "a worker has another version of lrsp_planner; install the same one on every machine, "
            "and restart the workers"
        )
    from lrsp_planner.study import work

    return getattr(work, job)(*(pickle.loads(a[0]) if type(a) is list else a for a in arguments))
