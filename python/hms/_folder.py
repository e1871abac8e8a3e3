"""A run's folder, and what the package keeps there beside the program's own files."""
from __future__ import annotations

import contextlib
import dataclasses
import json
import os
import shutil
import sys
import tempfile
import time
import weakref
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from ._errors import Error
from ._function import Function

NOTE, XDATA, PRIOR = "python.json", "python-xdata.npy", "python-prior.cov"
STORE = "store.sqlite"
# A run that took longer is not thrown away, even if no folder was asked for.
WORTH_KEEPING_SECONDS = 60

# Those of this process's runs, so that open(...).resume() needs none.
_functions: dict[Path, Function] = {}


@dataclasses.dataclass
class Note:
    """How the run was asked for. It is stored, so fields are only added, each with a default."""
    caller: str = ""  # The function of the package; empty unless the model is a Python function.
    digest: str = ""  # Of the problem.
    f_scale: float = 1
    has_jacobian: bool = False
    has_timeout: bool = False
    takes_accuracy: bool = False
    on_error: str = "raise"
    workers: int = 1
    lockstep: bool = False
    threads: int | None = None


def _remove(path: Path, owner: int) -> None:
    if os.getpid() == owner:
        _functions.pop(path, None)
        shutil.rmtree(path, ignore_errors=True)


class Folder:
    """Without a path it is a temporary one, which lasts as long as this object."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self.path = Path(os.path.realpath(
            tempfile.mkdtemp(prefix="hms-run-") if path is None else os.path.expanduser(path)))
        self._removal = weakref.finalize(self, _remove, self.path, os.getpid())
        if path is not None:
            self._removal.detach()

    def __reduce__(self) -> tuple[Any, ...]:
        return Folder, (self.path,)

    @property
    def holds_run(self) -> bool:
        return (self.path / STORE).exists()

    @property
    def function(self) -> Function | None:
        return _functions.get(self.path)

    def remember(self, note: Note, function: Function | None) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        draft = self.path / f"{NOTE}.new"
        draft.write_text(json.dumps(dataclasses.asdict(note)) + "\n")
        draft.replace(self.path / NOTE)
        if function:
            _functions[self.path] = function

    def note(self) -> Note:
        try:
            stored = json.loads((self.path / NOTE).read_text())
            return Note(**{name: stored[name] for name in vars(Note()) if name in stored})
        except (FileNotFoundError, NotADirectoryError):
            return Note()
        except (OSError, ValueError, TypeError) as fault:
            raise Error(f"cannot read {self.path / NOTE}: {fault}") from None

    def xdata(self) -> Any:
        return np.load(self.path / XDATA) if (self.path / XDATA).exists() else None

    def keep_xdata(self, xdata: Any) -> None:
        if isinstance(xdata, np.ndarray) and not xdata.dtype.hasobject:
            np.save(self.path / XDATA, xdata)

    def keep_covariance(self, matrix: Any, names: list[str]) -> Path:
        """As a PEST matrix. One of a single dimension is the diagonal."""
        with (self.path / PRIOR).open("w", encoding="utf-8") as file:
            print(len(names), len(names), 1 if matrix.ndim == 2 else -1, file=file)
            np.savetxt(file, matrix, "%.17g")
            print("* row and column names", *names, sep="\n", file=file)
        return self.path / PRIOR

    @contextlib.contextmanager
    def in_use(self, is_new: bool) -> Iterator[None]:
        """Round a session. A run that is cut off is kept, and the user is told where."""
        began = time.monotonic()
        try:
            yield
        except BaseException as fault:
            counts = self._counts() if isinstance(fault, Exception) else {}
            if not self.holds_run:
                self._delete()
            elif is_new and counts.get("total") == 0:
                # The same call can then be made again, once its cause is put right.
                self._delete(STORE, "result.json", "report.html")
            else:
                self._removal.detach()
                if not counts.get("failed") or counts["failed"] < counts["total"]:
                    self._advise(fault)
            raise
        if time.monotonic() - began > WORTH_KEEPING_SECONDS and self._removal.detach():
            print(f"hms: the run is kept in {self.path}", file=sys.stderr)

    def _counts(self) -> dict[str, Any]:
        with contextlib.suppress(OSError, ValueError):
            return dict(json.loads((self.path / "result.json").read_text())["evaluations"])
        return {}

    def _delete(self, *names: str) -> None:
        for name in (NOTE, XDATA, PRIOR, *names):
            with contextlib.suppress(OSError):
                (self.path / name).unlink()
        self.discard()

    def discard(self) -> None:
        """Removes a temporary folder now."""
        self._removal()

    def _advise(self, fault: BaseException) -> None:
        advice = f"hms.open({str(self.path)!r}).resume() carries the run on."
        if isinstance(fault, Exception) and not isinstance(fault, Error):
            advice += " With on_error='skip' it goes round the points that fail."
        if isinstance(fault, Exception) and hasattr(fault, "add_note"):
            fault.add_note(advice)
        else:
            print(f"hms: {advice}", file=sys.stderr)
