"""Jobs on this machine: one lane in this process, and the others in processes that start once jobs queue up.

`ProcessPoolExecutor` won't do. It runs the caller's script again in each process, can't ask a running job to stop,
and leaves its processes behind if the caller is killed.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from planfolio.analyses.executors import orders
from planfolio.analyses.executors.pool import JobExecutor, JobLost

log = logging.getLogger(__name__)

MOST_LANES = 8  # each process loads the solvers anew, so further cores go to the jobs instead
PATIENCE = 0.4  # seconds that a job waits for this process before others are started
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "OMP", "MKL")}

Call = tuple[Callable[..., Any], tuple[Any, ...], dict[str, Any]]


class LocalExecutor(JobExecutor):
    def __init__(self, cores: int) -> None:
        self.name, self.lanes, self._cores = uuid.uuid4().hex, min(cores, MOST_LANES), cores
        self._queue: SimpleQueue[tuple[Future[Any], Call] | None] = SimpleQueue()
        self._processes: list[_Process] = []
        self._halted, self._lock = threading.Event(), threading.Lock()
        _in_background(self._work, lambda call: call[0](*call[1], **call[2]))
        _in_background(self._recruit)

    def cores_each(self, jobs: int) -> int:
        return self._cores // jobs

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._queue.put((future, (fn, args, kwargs)))
        return future

    def halt(self) -> None:
        orders.halt(self.name)
        with self._lock:
            self._halted.set()
        for process in self._processes:
            _in_background(process.halt, self.name)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        orders.halt(self.name)
        with self._lock:
            self._halted.set()
        for _ in range(self.lanes):
            self._queue.put(None)
        for process in self._processes:
            process.end()

    def _recruit(self) -> None:
        while len(self._processes) < self.lanes - 1 and not self._halted.wait(PATIENCE):
            with self._lock, suppress(OSError):  # without processes, the jobs only take longer
                wanted = min(self._queue.qsize(), self.lanes - 1) - sum(not p.ready for p in self._processes)
                for _ in range(0 if self._halted.is_set() else min(wanted, self.lanes - 1 - len(self._processes))):
                    self._processes.append(process := _Process())
                    _in_background(self._work_in, process)

    def _work_in(self, process: "_Process") -> None:
        if process.started():
            self._work(process.call)

    def _work(self, run: Callable[[Call], Any]) -> None:
        while waiting := self._queue.get():
            future, call = waiting
            try:
                future.set_result(run(call))
            except BaseException as error:
                future.set_exception(error)
                if isinstance(error, JobLost):
                    return


class _Process:
    """The other end is `worker.main`."""

    def __init__(self) -> None:
        self.ready = False
        self._sending = threading.Lock()
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "planfolio.analyses.executors.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**ONE_THREAD, **os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl-C is for the caller, who passes it on as a request to stop.
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def started(self) -> bool:
        try:
            self._receive()
        except JobLost:
            log.debug("A worker process did not start")
            return False
        self.ready = True
        return True

    def call(self, call: Call) -> object:
        self._send(pickle.dumps(call))
        return orders.unpacked(self._receive())

    def halt(self, executor: str) -> None:
        self._send(executor)

    def end(self) -> None:
        self._child.kill()
        self._child.wait()
        for pipe in (self._child.stdin, self._child.stdout):
            with suppress(OSError):
                assert pipe is not None
                pipe.close()

    def _send(self, message: bytes | str) -> None:
        assert self._child.stdin is not None
        with self._sending, suppress(OSError, ValueError):  # a process that is gone shows when its reply is due
            pickle.dump(message, self._child.stdin)
            self._child.stdin.flush()

    def _receive(self) -> bytes:
        assert self._child.stdout is not None
        try:
            return pickle.load(self._child.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            raise JobLost("Its process ended, perhaps for lack of memory. Try fewer --workers.") from None


def _in_background(work: Callable[..., object], *arguments: Any) -> None:
    threading.Thread(target=work, args=arguments, name="planfolio jobs", daemon=True).start()
