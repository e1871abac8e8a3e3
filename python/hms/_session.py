"""One `hms run` or `hms resume`, from the start of the program to its end."""
from __future__ import annotations

import contextlib
import dataclasses
import json
import os
import subprocess
import tempfile
import time
from typing import Any, Iterator

from . import _program
from ._function import Function
from ._progress import Progress
from ._serving import THREAD_VARIABLES, Events, ForkingServer, Server

TICK_SECONDS = 0.2
PROGRESS_MARK = '{"progress":'


@dataclasses.dataclass
class Service:
    """A function, and how it is to be served."""
    function: Function
    workers: int = 1
    has_timeout: bool = False
    threads: int | None = None

    def open(self, events: Events, messages: _Messages) -> Server:
        if self.workers == 1 and not self.has_timeout and not self.threads:
            return Server(self.function, events, messages.release)
        share = max(len(os.sched_getaffinity(0)) // self.workers, 1)
        is_set = any(name in os.environ for name in THREAD_VARIABLES)
        return ForkingServer(self.function, events, messages.release,
                             self.threads or (None if is_set else share))


class _Messages:
    """The program's standard error. Lines are held back until the run is seen to go on, as the last
    ones may be the cause of its end."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._partial = b""
        self.held: list[str] = []

    def read(self, descriptor: int) -> bool:
        """Returns False at the end, or if there is nothing."""
        try:
            received = os.read(descriptor, 1 << 16)
        except BlockingIOError:
            return False
        *lines, self._partial = (self._partial + (received or b"\n")).split(b"\n")
        for line in filter(None, lines):
            self._take(line.decode(errors="replace"))
        return bool(received)

    def _take(self, line: str) -> None:
        text, mark, rest = line.partition(PROGRESS_MARK)
        try:
            state = json.loads(mark + rest)["progress"]
        except ValueError:
            self.held.append(line)
            return
        self.held += [text] if text else []
        self.release()
        self._progress.show(state)

    def release(self) -> None:
        while self.held:
            self._progress.say(self.held.pop(0))


@contextlib.contextmanager
def _ended(process: subprocess.Popen[bytes], server: Server | None) -> Iterator[None]:
    """However the block is left, the run is saved and no process stays."""
    try:
        yield
    finally:
        try:
            process.terminate()
            if server:
                server.close()
            process.communicate()
        except BaseException:
            process.kill()
            process.wait()
            raise


def _attend(process: subprocess.Popen[bytes], events: Events, messages: _Messages,
            server: Server | None) -> None:
    assert process.stderr
    said = process.stderr.fileno()
    os.set_blocking(said, False)

    def hear() -> None:
        if not messages.read(said):
            process.wait()

    events.watch(said, hear)
    next_tick = 0.0
    while process.returncode is None:
        events.dispatch(int(1000 * TICK_SECONDS))
        if time.monotonic() >= next_tick:
            next_tick = time.monotonic() + TICK_SECONDS
            if process.poll() is None and server:
                server.tick()
    while messages.read(said):
        pass


def drive(arguments: list[str], problem: bytes, service: Service | None,
          progress: Progress) -> dict[str, Any]:
    """Returns the result. `problem` is the program's standard input."""
    events, messages = Events(), _Messages(progress)
    with contextlib.ExitStack() as stack:
        stack.callback(progress.close)
        given, printed = (stack.enter_context(tempfile.TemporaryFile()) for _ in range(2))
        given.write(problem)
        given.seek(0)
        server = stack.enter_context(contextlib.closing(service.open(events, messages))) \
            if service else None
        process = _program.start(
            [arguments[0], "--json", "--attached", *arguments[1:]], stdin=given, stdout=printed,
            stderr=subprocess.PIPE,
            env={**os.environ, "HMS_FUNCTION": server.name} if server else None)
        with _ended(process, server):
            _attend(process, events, messages, server)
        if process.returncode:
            raise _program.failure(process.returncode, "\n".join(messages.held))
        messages.release()
        printed.seek(0)
        result: dict[str, Any] = json.load(printed)
        progress.finish(result)
    return result
