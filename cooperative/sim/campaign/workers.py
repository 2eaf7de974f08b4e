"""Where a campaign's heats run. Both ways yield each heat as it ends, and survive a worker's death."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from cooperative.errors import InputError
from cooperative.sim.campaign.journal import HeatRecord, code_digest, record_heat
from cooperative.sim.scenario import Scenario

Job = tuple[str, int]  # a scenario's fingerprint, and a seed
Heats = Generator[HeatRecord, None, None]
_CONNECT_TIMEOUT = 10  # s
_FRUITLESS_POOLS = 3  # that may die in a row without finishing a heat

_scenarios: Mapping[str, Scenario] = {}  # in a local worker


def _start_worker(scenarios: Mapping[str, Scenario]) -> None:
    global _scenarios
    _scenarios = scenarios
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_local(key: str, seed: int) -> HeatRecord:
    return record_heat(_scenarios[key], key, seed)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the mask. Without it, Ctrl-C during their imports prints a traceback for each."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_local_cores(scenarios: Mapping[str, Scenario], jobs: Sequence[Job], processes: int) -> Heats:
    left, fruitless = dict.fromkeys(jobs), 0
    while left:
        others = set(multiprocessing.active_children())
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(min(processes, len(left)), context, _start_worker, (scenarios,))
        try:
            with _interrupts_held():
                futures = [pool.submit(_run_local, *job) for job in left]
            for future in as_completed(futures):
                record = future.result()
                del left[record.fingerprint, record.seed]
                fruitless = 0
                yield record
        except BrokenProcessPool:
            if (fruitless := fruitless + 1) == _FRUITLESS_POOLS:
                raise InputError("the workers keep dying, perhaps out of memory; try fewer --jobs") from None
        finally:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            pool.shutdown(cancel_futures=True)


def on_cluster(
    scenarios: Mapping[str, Scenario], jobs: Sequence[Job], address: str, notice: Callable[[str], None]
) -> Heats:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs dask: in the checkout, run pip install '.[cluster]'") from None
    dask: Any = distributed
    # It would log a traceback for a lost scheduler, which is told below in one line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = dask.Client(address, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no dask scheduler answers ({error}); check the address") from None
    with client:
        if not client.nthreads():
            notice(f"{address} has no workers yet; waiting for one.")
        # As a task's result, unlike scattered data, a scenario is made again if its worker dies.
        shared = {key: client.submit(_same, scenario, pure=False) for key, scenario in scenarios.items()}
        futures = {
            client.submit(_run_remote, code_digest(), shared[key], key, seed, pure=False): (key, seed)
            for key, seed in jobs
        }
        for future in dask.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except dask.KilledWorker:
                key, seed = futures[future]
                yield HeatRecord(fingerprint=key, seed=seed, passed=False, error="it killed its workers")
            except (OSError, dask.CancelledError):
                raise InputError(f"{address}: the scheduler is lost; the same command resumes") from None
            except InputError:
                raise
            except Exception as error:  # a heat's own crash is a record, so this is the cluster's
                cause = " ".join(str(error).split())[:200]
                raise InputError(
                    f"{address}: the cluster cannot run a heat ({type(error).__name__}: {cause});"
                    " install this release for the scheduler and every worker"
                ) from None


def _run_remote(digest: str, scenario: Scenario, key: str, seed: int) -> HeatRecord:
    if digest != code_digest():
        raise InputError("a worker runs other code than this machine; install the same release on all")
    return record_heat(scenario, key, seed)


def _same(scenario: Scenario) -> Scenario:
    return scenario
