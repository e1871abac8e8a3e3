"""Serves a function to the workers of a run: in this process, or in a fork for each worker."""
from __future__ import annotations

import contextlib
import ctypes
import dataclasses
import faulthandler
import os
import pickle
import select
import signal
import socket
import struct
import sys
import traceback
from typing import Callable, NoReturn

import numpy as np

from ._errors import Error
from ._function import Function

PR_SET_PDEATHSIG = 1
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Events:
    """Waits for descriptors, with no thread: a fork then inherits no lock that is held."""

    def __init__(self) -> None:
        self._poll = select.poll()
        self._handlers: dict[int, Callable[[], None]] = {}

    def watch(self, descriptor: int, handler: Callable[[], None],
              events: int = select.POLLIN) -> None:
        self._poll.register(descriptor, events)
        self._handlers[descriptor] = handler

    def forget(self, descriptor: int) -> None:
        self._poll.unregister(descriptor)
        del self._handlers[descriptor]

    def dispatch(self, milliseconds: int) -> None:
        ready = [(descriptor, self._handlers[descriptor])
                 for descriptor, _ in self._poll.poll(milliseconds)]
        for descriptor, handler in ready:
            if self._handlers.get(descriptor) is handler:
                handler()


class Server:
    """Calls the function here, on the caller's thread."""

    def __init__(self, function: Function, events: Events, on_arrival: Callable[[], None]) -> None:
        self.name = f"hms-function-{os.urandom(12).hex()}"
        self._function, self._events, self._on_arrival = function, events, on_arrival
        self._connections: list[socket.socket] = []
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind("\0" + self.name)
        self._listener.listen(socket.SOMAXCONN)
        events.watch(self._listener.fileno(), self._accept)

    def _accept(self) -> None:
        connection, _ = self._listener.accept()
        connection.settimeout(None)
        # An abstract socket has no permissions, but leaves no file behind.
        credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
        if struct.unpack("iII", credentials)[1] != os.geteuid():
            connection.close()
            return
        self._connections.append(connection)
        self._on_arrival()
        self._serve(connection)
        with contextlib.suppress(ConnectionError):
            connection.send(b"!", socket.MSG_NOSIGNAL)

    def _serve(self, connection: socket.socket) -> None:
        def answer() -> None:
            if not self._function.answer(connection):
                self._drop(connection)
        self._events.watch(connection.fileno(), answer)

    def _drop(self, connection: socket.socket) -> None:
        self._events.forget(connection.fileno())
        self._connections.remove(connection)
        _hang_up(connection)

    def tick(self) -> None:
        """To be called now and then."""

    def close(self) -> None:
        """The listener goes first: a worker that finds none blames no point for its loss."""
        _hang_up(self._listener)
        while self._connections:
            _hang_up(self._connections.pop())


def _hang_up(connection: socket.socket) -> None:
    """Also where a process of the user's has inherited it."""
    with contextlib.suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()


class WorkerTraceback(Exception):
    """Where in a fork the exception was raised."""


@dataclasses.dataclass
class _Fork:
    pid: int
    connection: socket.socket
    reports: int  # A pipe, for the exception that ends it.


class ForkingServer(Server):
    """A fork has the function as it is, so nothing needs to be pickled."""

    def __init__(self, function: Function, events: Events, on_arrival: Callable[[], None],
                 threads: int | None) -> None:
        super().__init__(function, events, on_arrival)
        self._threads = threads
        self._forks: list[_Fork] = []

    def _serve(self, connection: socket.socket) -> None:
        _flush_streams()
        reports, reporting = os.pipe()
        parent, pid = os.getpid(), os.fork()
        if pid == 0:
            self._live(connection, parent, reporting)
        fork = _Fork(pid, connection, reports)
        self._forks.append(fork)
        os.close(reporting)
        with contextlib.suppress(OSError):
            os.setpgid(pid, pid)
        self._events.watch(reports, lambda: self._hear(fork))
        self._events.watch(connection.fileno(), lambda: self._end(fork), select.POLLRDHUP)

    def _live(self, connection: socket.socket, parent: int, reporting: int) -> NoReturn:
        try:
            for other in [self._listener, *self._connections]:
                if other is not connection:
                    other.close()
            _become_worker(parent, self._threads)
            while self._function.answer(connection):
                _flush_streams()
        except BaseException as fault:
            _flush_streams()
            with open(reporting, "wb") as reports:
                pickle.dump((_portable(fault), traceback.format_exc()), reports)
        finally:
            os._exit(0)

    def _hear(self, fork: _Fork) -> None:
        try:
            with open(fork.reports, "rb", closefd=False) as reports:
                fault, where = pickle.load(reports)
        except (EOFError, pickle.UnpicklingError):
            self._end(fork)
            return
        raise fault from WorkerTraceback("\n" + where.rstrip())

    def _end(self, fork: _Fork) -> None:
        self._forks.remove(fork)
        self._events.forget(fork.reports)
        _kill(fork)
        self._drop(fork.connection)

    def tick(self) -> None:
        """A dead fork's pipe stays open while a process that it forked lives on."""
        for fork in list(self._forks):
            with contextlib.suppress(ChildProcessError):
                if os.waitid(os.P_PID, fork.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                    has_news = select.poll()
                    has_news.register(fork.reports)
                    (self._hear if has_news.poll(0) else self._end)(fork)

    def close(self) -> None:
        super().close()
        while self._forks:
            _kill(self._forks.pop())


def _kill(fork: _Fork) -> None:
    """With whatever the function has started."""
    for kill in (os.killpg, os.kill):
        with contextlib.suppress(OSError):
            kill(fork.pid, signal.SIGKILL)
    with contextlib.suppress(ChildProcessError):
        os.waitpid(fork.pid, 0)
    os.close(fork.reports)


def _flush_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()


def _become_worker(parent: int, threads: int | None) -> None:
    os.setpgid(0, 0)
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != parent:
        os._exit(0)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    faulthandler.enable(2)
    np.random.seed()  # Or every fork would draw the same numbers.
    if threads:
        os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(threads)))
        with contextlib.suppress(ImportError):
            import threadpoolctl
            threadpoolctl.threadpool_limits(threads)


def _portable(fault: BaseException) -> BaseException:
    """The exception, or where pickle cannot carry it, its nearest built-in base with its text."""
    with contextlib.suppress(Exception):
        pickle.loads(pickle.dumps(fault))
        return fault
    text = f"{type(fault).__name__}: {fault}"
    for base in type(fault).__mro__:
        if base.__module__ == "builtins" and issubclass(base, Exception):
            with contextlib.suppress(TypeError):
                return base(text)
    return Error(text)
