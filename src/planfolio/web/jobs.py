"""Long computations, each in a process of its own, a bounded number at once."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

from planfolio.errors import Fault, InputError
from planfolio.results.base import Result
from planfolio.results.progress import Progress
from planfolio.web.drafts import Draft
from planfolio.web.messages import Asking, State
from planfolio.web.worker import Order

CORES_FOR_TWO = 4  # with fewer, jobs take turns, so that each has all the cores
GRACE = 30.0  # seconds for a job to hand in its best once it is asked to stop
LOST = Fault("", "The solver's process ended without an answer, perhaps for lack of memory. Try again.")


class Process:
    """The other end is `worker.main`."""

    def __init__(self) -> None:
        self._sending = threading.Lock()
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-m", "planfolio.web.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            process_group=0,  # Ctrl-C is for the server
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def send(self, message: Order | None) -> None:
        assert self.child.stdin is not None
        with self._sending, suppress(OSError, ValueError):  # a process that is gone shows when its reply is due
            self.child.stdin.write(pickle.dumps(message))
            self.child.stdin.flush()

    def replies(self) -> Iterator[object]:
        assert self.child.stdout is not None
        with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            while True:
                yield pickle.load(self.child.stdout)

    def end(self) -> None:
        self.child.kill()
        self.child.wait()
        with suppress(OSError), self.child:  # closes the pipes
            pass


@dataclass
class Job:
    id: int
    question: Asking
    draft: Draft
    state: State = "waiting"
    progress: Progress | None = None
    result: Result | None = None
    html: str = ""
    errors: tuple[Fault, ...] = ()
    process: Process | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def over(self) -> bool:
        return self.state in ("done", "failed", "cancelled")

    def run(self, process: Process, order: Order) -> None:
        with self._lock:
            if self.state != "waiting":
                return
            self.state, self.process = "running", process
            process.send(order)
        for reply in process.replies():
            if not isinstance(reply, Progress):
                return self.finish(reply)
            self.progress = reply
        self.finish(InputError(LOST))

    def finish(self, reply: object) -> None:
        with self._lock:
            if isinstance(reply, tuple):
                self.result, self.html = reply
                self.state = "done"
            elif isinstance(reply, InputError):
                self.errors, self.state = reply.errors, "failed"
            self.progress = None

    def stop(self) -> None:
        """A running job ends with its best so far. One that doesn't answer is killed."""
        with self._lock:
            if self.state == "waiting":
                self.state = "cancelled"
            elif self.state == "running" and self.process:
                self.state = "stopping"
                self.process.send(None)
                timer = threading.Timer(GRACE, self.process.child.kill)
                timer.daemon = True
                timer.start()


class Runner:
    """It keeps one process started ahead, so that a small question is answered at once."""

    def __init__(self, cores: int) -> None:
        lanes = 2 if cores >= CORES_FOR_TWO else 1
        self.cores_each = cores // lanes
        self._lanes = ThreadPoolExecutor(lanes, "planfolio job")
        self._lock, self._closed = threading.Lock(), False
        self._busy: set[Process] = set()
        self._spare: Process | None = None

    def prepare(self) -> None:
        with self._lock, suppress(OSError):  # the next job tries again, and reports it
            if not self._closed and self._spare is None:
                self._spare = Process()

    def submit(self, job: Job, order: Order) -> None:
        self._lanes.submit(self._run, job, order)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._busy:
                process.child.kill()
            if self._spare:
                self._spare.end()
        self._lanes.shutdown(cancel_futures=True)

    def _run(self, job: Job, order: Order) -> None:
        try:
            if job.over or (process := self._take()) is None:
                return
        except OSError as error:
            return job.finish(InputError(f"No process could be started: {error.strerror}."))
        try:
            job.run(process, order)
        finally:
            process.end()
            with self._lock:
                self._busy.remove(process)
            if not job.over:
                job.finish(InputError(LOST))
            self.prepare()

    def _take(self) -> Process | None:
        with self._lock:
            if self._closed:
                return None
            spare, self._spare = self._spare, None
            process = spare if spare and spare.child.poll() is None else Process()
            self._busy.add(process)
            return process
