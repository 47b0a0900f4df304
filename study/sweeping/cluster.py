"""Doing a sweep's runs on a Dask cluster."""

import asyncio
import logging
import os
import queue
import threading
import time
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, TypeAlias

from ...launch.supervision.stoppable import SIGNAL_CHECK_SECONDS, run_stoppably
from ...model.errors import BadInput, RunFailed
from ...results.version import build
from ..grid import Job
from ..job import Outcome, run_job
from ..pools import Finished, JobProcess, Tell

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy.cluster import Cluster

DaskScheduler: TypeAlias = "str | Client | Cluster"

_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 1
_LOOK_SECONDS = 2.0
_PATIENCE_SECONDS = 60.0
_PATIENCE_GROWTH = 4
_SAME_EVERYWHERE = "install the same Python, dask, distributed and crvideo here, on the scheduler and on its workers"


def check_scheduler(scheduler: object) -> None:
    """Refuse anything but an address, or a Dask client or cluster that is open and can be waited on."""
    if isinstance(scheduler, str | tuple):
        return
    kind = type(scheduler).__name__
    if not hasattr(scheduler, "scheduler_info"):
        raise BadInput(f"scheduler: a value of type {kind} is not allowed; give a Dask client, cluster or address")
    if getattr(scheduler, "asynchronous", False):
        raise BadInput(f"scheduler: this {kind} is asynchronous; make it without asynchronous=True")
    status = getattr(scheduler, "status", None)
    if getattr(status, "name", status) in ("closing", "closed"):
        raise BadInput(f"scheduler: this {kind} is closed; give one that is running")


def run_on_dask(jobs: Sequence[Job], scheduler: "DaskScheduler", time_limit: float | None, tell: Tell) -> Finished:
    """Dask itself moves the runs of a worker that dies to another."""
    with _connected(scheduler) as client, ExitStack() as leaving:
        address, topic = client.scheduler.address, f"crvideo-{os.urandom(8).hex()}"
        done, futures = queue.SimpleQueue(), {}
        client.subscribe_topic(topic, lambda event: tell(event[1]))
        leaving.callback(_withdraw, client, topic, futures)
        for job in jobs:
            request = job.toml, job.identity, build()
            # Not pure: Dask would otherwise hand back another sweep's result for the same call.
            if job.has_user_code or time_limit:
                future = client.submit(run_apart, request, time_limit, topic, job.words, pure=False)
            else:
                future = client.submit(run_job, *request, pure=False)
            futures[future] = job
            future.add_done_callback(done.put)
        while futures:
            future = _next_done(done, client, address, len(futures), tell)
            try:
                outcome = future.result()
            except Exception as error:
                _workers(client, address)
                advice = f"; {_SAME_EVERYWHERE}" if isinstance(error, ImportError | RuntimeError | TypeError) else ""
                outcome = f"Dask could not run it: {error!r}{advice}"
            future.release()
            yield futures.pop(future), outcome


def _withdraw(client: Any, topic: str, futures: Iterable[Any]) -> None:
    """The user's own client stays open, so a sweep that stops early must take its runs off the cluster."""
    if client.status == "running":
        client.unsubscribe_topic(topic)
        for future in futures:
            future.release()


def run_apart(request: Sequence[str], time_limit: float | None, topic: str, words: str) -> Outcome:
    """On a worker, in a process of its own: a thread cannot be stopped, and shares its modules with other jobs."""
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def cancelled() -> bool:
        return getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled"

    with closing(JobProcess()) as process:
        return process.ask(request, time_limit, lambda text: worker.log_event(topic, f"{words}: {text}"), cancelled)


@contextmanager
def _connected(scheduler: "DaskScheduler") -> Iterator[Any]:
    """Give a client whose cluster runs our version of Dask. It is closed afterwards only if it was opened here."""
    try:
        import distributed
        from distributed.versions import VersionMismatchWarning
    except ImportError:
        raise BadInput(
            '--scheduler needs Dask; install the cluster extra: pip install ".[cluster]" in a clone'
        ) from None
    # Its tracebacks and its table of versions would bury the one sentence that we say instead.
    log = logging.getLogger("distributed")
    with warnings.catch_warnings(), ExitStack() as leaving:
        warnings.filterwarnings("ignore", category=VersionMismatchWarning)
        leaving.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL + 1)
        if isinstance(scheduler, distributed.Client):
            client: Any = scheduler
        else:
            client = _open_client(scheduler)
            leaving.callback(_close_client, client)
        _check_versions(client)
        yield client


def _open_client(scheduler: Any) -> Any:
    from distributed import Client

    address = getattr(scheduler, "scheduler_address", scheduler)
    try:
        if address is scheduler:
            _check_version(f"the scheduler at {address}", _scheduler_versions(address))
        # A cluster is passed whole, since it holds the credentials for its scheduler.
        return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except BadInput:
        raise
    except (OSError, ValueError) as error:
        raise BadInput(f"--scheduler: no Dask scheduler answers at {address} ({error}); check the address") from None
    except Exception as error:
        problem = f"Dask {version('distributed')} cannot talk to {address} ({error!r})"
        raise BadInput(f"--scheduler: {problem}; {_SAME_EVERYWHERE}") from None


def _close_client(client: Any) -> None:
    with suppress(TimeoutError):
        client.close(_CLOSE_SECONDS)


def _scheduler_versions(scheduler: str) -> dict[str, Any]:
    """Asked without a client, because one that fails to start takes 20 s to close."""
    from distributed import Security, rpc

    async def ask() -> Any:
        async with rpc(
            scheduler, timeout=_CONNECT_SECONDS, connection_args=Security().get_connection_args("client")
        ) as remote:
            return await asyncio.wait_for(remote.versions(), 2 * _CONNECT_SECONDS)

    return run_stoppably(lambda: asyncio.run(ask()), threading.Event())


def _check_version(who: str, versions: dict[str, Any]) -> None:
    """Dask's messages change from release to release, and what does not understand one may simply never answer."""
    if (theirs := versions["packages"]["distributed"]) != (ours := version("distributed")):
        raise BadInput(
            f"--scheduler: {who} runs Dask {theirs}, and this is Dask {ours}; "
            f"install one version everywhere, as with: pip install distributed=={theirs}"
        )


def _check_versions(client: Any) -> None:
    found = client.get_versions()
    _check_version(f"the scheduler at {client.scheduler.address}", found["scheduler"])
    for address, versions in found["workers"].items():
        _check_version(f"its worker at {address}", versions)


def _workers(client: Any, scheduler: str) -> int:
    try:
        if client.status == "running":
            return len(client.nthreads())
    except OSError:
        pass
    raise RunFailed(f"the Dask scheduler at {scheduler} has gone. The same command does the runs that are left.")


def _next_done(done: "queue.SimpleQueue[Any]", client: Any, scheduler: str, left: int, tell: Tell) -> Any:
    began = looked = time.monotonic()
    patience, known = _PATIENCE_SECONDS, None
    while True:
        try:
            return done.get(timeout=SIGNAL_CHECK_SECONDS)
        except queue.Empty:
            if time.monotonic() - looked < _LOOK_SECONDS:
                continue
        workers, looked = _workers(client, scheduler), time.monotonic()
        if workers and workers != known:
            _check_versions(client)
        overdue = looked - began > patience
        if not workers and (overdue or known != 0):
            tell(
                f"Waiting for workers: the Dask cluster has none. Start one with: dask worker {scheduler} --nthreads 1"
            )
        elif overdue:
            tell(f"Waiting for {left} runs on {workers} Dask workers. None has finished for {patience:.0f} s.")
        patience, known = patience * (_PATIENCE_GROWTH if overdue else 1), workers
