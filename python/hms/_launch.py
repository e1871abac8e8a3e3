"""Starts and resumes runs: from keywords to the program's flags, and to a function's service."""
from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import operator
import os
import random
from typing import Any, Mapping

import numpy as np

from . import _program
from ._errors import InputError
from ._folder import Folder, Note
from ._function import FirstOutputs, Function
from ._problem import problem_text, take_covariance
from ._progress import Progress, choose_progress
from ._session import Service, drive

FIRST_SESSION_ONLY = ("seed", "strategy", "reuse")
DRAWN_SEEDS = 10 ** 9


def _worker_count(workers: Any) -> int:
    with contextlib.suppress(TypeError):
        if operator.index(workers) == -1:
            return len(os.sched_getaffinity(0))
        if workers > 0:
            return int(workers)
    raise InputError(f"workers needs a number above 0, or -1 for every core, not {workers!r}")


def _serve(function: Function, note: Note, options: dict[str, Any]) -> Service:
    """Moves the options that concern a function into the note, and puts flags in their place."""
    for name in ("hosts", "slurm", "listen"):
        if options.get(name):
            raise InputError(f"a function of this process cannot go to other machines, as '{name}' "
                             "asks. Put it in a file, and give hms.run() the model "
                             "{'python': 'FILE:FUNCTION'}")
    note.on_error = options.pop("on_error", note.on_error)
    if note.on_error not in ("raise", "skip"):
        raise InputError(f"on_error is 'raise' or 'skip', not {note.on_error!r}")
    workers = options.pop("workers", None)
    if options.pop("inline", False):
        workers, note.lockstep = 1, False
    note.workers = note.workers if workers is None else _worker_count(workers)
    note.lockstep = bool(options.pop("lockstep", note.lockstep))
    if note.workers == 1:
        options["inline"] = True
    else:
        options.update(workers=note.workers, lockstep=note.lockstep)
    served = dataclasses.replace(function, takes_accuracy=note.takes_accuracy,
                                 skips_errors=note.on_error == "skip")
    return Service(served, note.workers, note.has_timeout, note.threads)


def _count_outputs(problem: dict[str, Any], service: Service, options: Mapping[str, Any]) -> int:
    """Begins the same search in a folder of its own, up to the first call that succeeds. The run
    proper begins at the same point, and is then answered from memory."""
    trial = {**problem, "observations": {"values": [0]}}
    probe = dataclasses.replace(service,
                                function=dataclasses.replace(service.function, is_probing=True))
    chosen = {name: options.get(name) for name in ("seed", "strategy", "evaluations")}
    folder = Folder(None)
    try:
        drive(["run", "-", *_program.flags("run", {**chosen, "inline": True, "out": folder.path})],
              problem_text(trial), probe, Progress())
    except FirstOutputs as first:
        x, y = first.args
        service.function.known = x, y
        if y.size:
            return int(y.size)
    finally:
        folder.discard()
    raise InputError("the function gave no residuals")


def _digest(problem: dict[str, Any] | str, *arrays: Any) -> str:
    digest = hashlib.sha256(problem_text(problem) if isinstance(problem, dict)
                            else os.fsencode(os.path.realpath(problem)))
    for array in arrays:
        if isinstance(array, np.ndarray) and not array.dtype.hasobject:
            digest.update(array.tobytes())
    return digest.hexdigest()


def start(problem: dict[str, Any] | str, options: dict[str, Any], note: Note,
          function: Function | None = None, xdata: Any = None) -> tuple[Folder, dict[str, Any]]:
    """`problem` is a file, or what one holds. If `observations` is a dict whose `values` are None,
    they are a zero for each of the function's outputs."""
    out, may_resume = options.pop("out", None), options.pop("resume", False)
    if may_resume and out is None:
        raise InputError("resume=True needs the run's folder, as out=")
    folder = Folder(out)
    covariance, names = take_covariance(problem) if isinstance(problem, dict) else (None, [])
    note.digest = _digest(problem, xdata, covariance)
    if folder.holds_run and not may_resume:
        raise InputError(f"{out} already holds a run; resume=True carries it on, or choose another "
                         "out=")
    if folder.holds_run:
        return folder, _carry_on(folder, note.digest, function, options)

    progress = choose_progress(options.pop("progress", None))
    service = _serve(function, note, options) if function else None
    if isinstance(problem, dict) and options.get("seed") is None and "seed" not in problem:
        options["seed"] = random.SystemRandom().randrange(DRAWN_SEEDS)
    flags = _program.flags("run", {**options, "out": folder.path})
    with folder.in_use(is_new=True):
        folder.remember(note, function)
        folder.keep_xdata(xdata)
        if isinstance(problem, str):
            return folder, drive(["run", *flags, "--", problem], b"", service, progress)
        if covariance is not None:
            problem["prior"]["covariance"] = folder.keep_covariance(covariance, names)
        if service and _lacks_values(problem.get("observations")):
            problem["observations"]["values"] = [0] * _count_outputs(problem, service, options)
        return folder, drive(["run", *flags, "-"], problem_text(problem), service, progress)


def _carry_on(folder: Folder, digest: str, function: Function | None,
              options: dict[str, Any]) -> dict[str, Any]:
    if folder.note().digest not in ("", digest):
        raise InputError(f"{folder.path} holds a run of another problem: its parameters, data or "
                         "settings differ. Choose another out=")
    return resume(folder, function, {name: value for name, value in options.items()
                                     if name not in FIRST_SESSION_ONLY})


def _lacks_values(observations: Any) -> bool:
    return isinstance(observations, dict) and observations.get("values", ()) is None


def resume(folder: Folder, function: Function | None, options: dict[str, Any]) -> dict[str, Any]:
    note, progress = folder.note(), choose_progress(options.pop("progress", None))
    function = function or folder.function
    service = None
    if note.caller:
        if not function:
            raise InputError("the run's model is a function of another Python process: give it "
                             "again, as in resume(function)")
        if note.has_jacobian and not function.jacobian:
            raise InputError("the run began with jac=, so it needs that again")
        service = _serve(function, note, options)
    flags = _program.flags("resume", options)
    with folder.in_use(is_new=False):
        if service:
            folder.remember(note, function)
        return drive(["resume", *flags, "--", str(folder.path)], b"", service, progress)
