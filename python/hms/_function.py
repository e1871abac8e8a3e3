"""A user's function as a model: the other end of solvers/forward/kinds/function.c."""
from __future__ import annotations

import dataclasses
import socket
import struct
import traceback
from typing import TYPE_CHECKING, Any, Callable, Mapping

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray
    Array = NDArray[np.float64]

REQUEST = struct.Struct("=QIId")
OUTPUTS, JACOBIAN, NAMES = range(3)
REPLY = struct.Struct("=II")
OK, ERROR, BAD_OUTPUT = 0, 1, 5
LONGEST_MESSAGE = 4000


class OutputError(ValueError):
    """The function gave something other than the numbers that the problem needs."""


class FirstOutputs(BaseException):
    """Ends a run that was only to learn how many outputs there are. It holds x and the outputs."""


def numbers_of(value: Any, rule: str = "the function must return") -> Array:
    if isinstance(value, np.ndarray) and hasattr(value, "mask"):
        value = np.where(value.mask, np.nan, value)
    try:
        array = np.asarray(value)
        if value is not None and array.dtype.kind not in "cUS":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        pass
    raise OutputError(f"{rule} real numbers, not {value!r:.80}")


@dataclasses.dataclass
class Function:
    outputs: Callable[..., Any]
    jacobian: Callable[..., Any] | None = None
    takes_tables: bool = True  # False where their rows have nothing that they are sure to match.
    takes_accuracy: bool = False
    skips_errors: bool = False
    is_probing: bool = False
    known: tuple[Array, Array] | None = None  # A point whose outputs need not be made again.
    names: list[str] = dataclasses.field(default_factory=list)  # Of the outputs, if they have any.

    def _in_order(self, value: Any) -> Any:
        """A dict goes by the outputs' names, and so does a series or tuple that has them all."""
        labelled = value._asdict() if hasattr(value, "_asdict") else value
        if not hasattr(labelled, "items") or np.ndim(labelled) > 1:
            return value
        exact = {str(label): item for label, item in labelled.items()}
        loose = {label.lower(): item for label, item in exact.items()}
        lacking = [name for name in self.names if name not in exact and name.lower() not in loose]
        if lacking and isinstance(value, Mapping):
            raise OutputError(f"the function's dict has no output '{lacking[0]}'")
        if lacking or len(exact) < len(labelled):
            return value
        return [exact[name] if name in exact else loose[name.lower()] for name in self.names]

    def _call(self, x: Array, count: int, wants_jacobian: bool, accuracy: float) -> Array:
        if self.known and not wants_jacobian and np.array_equal(x, self.known[0]):
            (_, y), self.known = self.known, None
            return y
        function = self.jacobian if wants_jacobian and self.jacobian else self.outputs
        given = x.copy()
        value = function(given, accuracy=accuracy) if self.takes_accuracy else function(given)
        y = numbers_of(self._in_order(value) if self.names and not wants_jacobian else value)
        if self.is_probing:
            raise FirstOutputs(x.copy(), y.copy())
        if wants_jacobian and y.shape != (count, x.size) and not (
                min(count, x.size) == 1 and y.size == count * x.size):
            raise OutputError(f"jac gave the shape {y.shape}, but {(count, x.size)} is needed")
        if not wants_jacobian and y.size != count:
            raise OutputError(f"the function gave {y.size} numbers, but the problem needs {count}")
        if not wants_jacobian and y.ndim == 2 and 1 < y.shape[1] < len(y) and not self.takes_tables:
            raise OutputError(f"the function gave a table of shape {y.shape}, whose order is in "
                              "doubt: give one series after another, as np.ravel(table, 'F') does")
        return y

    def answer(self, connection: socket.socket) -> bool:
        """Serves one request. Returns False once the worker has hung up."""
        head = _receive(connection, REQUEST.size)
        size, subject, count, accuracy = REQUEST.unpack(head) if head else (0, 0, 0, 0)
        content = _receive(connection, size)
        if not content:
            return False
        if subject == NAMES:
            self.names = content.decode(errors="replace").split("\0")[:-1]
            return True
        try:
            y = self._call(np.frombuffer(content), count, subject == JACOBIAN, accuracy)
            status, content = OK, y.tobytes()
        except Exception as fault:
            if not self.skips_errors:
                raise
            status = BAD_OUTPUT if isinstance(fault, OutputError) else ERROR
            content = _account(fault)
        try:
            connection.sendall(REPLY.pack(status, len(content)) + content, socket.MSG_NOSIGNAL)
        except ConnectionError:
            return False
        return True


def bind(caller: str, function: Callable[..., Any], jac: Any = None, args: Any = (),
         kwargs: Mapping[str, Any] | None = None, xdata: Any = None) -> Function:
    """Calls `function` and `jac` as SciPy's function of the caller's name does."""
    if not callable(function):
        raise TypeError(f"the first argument must be a function, not {function!r:.80}")
    extra, named = args if isinstance(args, tuple) else (args,), dict(kwargs or {})

    def of_point(given: Callable[..., Any]) -> Callable[..., Any]:
        if caller == "curve_fit":
            return lambda x, **accuracy: given(xdata, *x, **named, **accuracy)
        if extra or named:
            return lambda x, **accuracy: given(x, *extra, **named, **accuracy)
        return given

    outputs = of_point(function)
    if jac is True:
        return Function(lambda x, **accuracy: outputs(x, **accuracy)[0],
                        lambda x, **accuracy: outputs(x, **accuracy)[1])
    return Function(outputs, of_point(jac) if callable(jac) else None, caller != "run")


def _account(fault: Exception) -> bytes:
    """The cause on the first line, as a run's summary shows only that."""
    frames = [frame for frame in traceback.extract_tb(fault.__traceback__)
              if not frame.filename.startswith(__file__.rpartition("/")[0] + "/")]
    cause = f"{type(fault).__name__}: {fault}".replace("\n", " ")[:500]
    lines = "".join(traceback.format_list(frames))[-LONGEST_MESSAGE:]
    return f"{cause}\n{lines}".encode(errors="replace")


def _receive(connection: socket.socket, size: int) -> bytes:
    """All of it, or nothing."""
    received = b""
    try:
        while len(received) < size:
            more = connection.recv(size - len(received), socket.MSG_WAITALL)
            if not more:
                return b""
            received += more
    except ConnectionError:
        return b""
    return received
