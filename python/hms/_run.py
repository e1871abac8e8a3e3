"""`run`: a whole problem, from a file or a dict."""
from __future__ import annotations

import os
from typing import Any, Mapping

from . import _launch
from ._folder import Note
from ._function import Function, bind
from ._problem import parameters_of
from ._result import Result


def run_function(problem: dict[str, Any], function: Function, name: str, note: Note,
                 options: dict[str, Any], xdata: Any = None) -> Result:
    """The problem's `model` holds only the keys that every kind of model takes."""
    model = {key: value for key, value in problem.get("model", {}).items() if value is not None}
    note.has_jacobian, note.has_timeout = function.jacobian is not None, "timeout" in model
    note.takes_accuracy, note.threads = "accuracy" in model, model.pop("threads", None)
    problem["model"] = {**model, "function": name, "jacobian": note.has_jacobian}
    problem.setdefault("name", name)
    return Result.just_made(*_launch.start(problem, options, note, function, xdata))


def name_of(function: Any) -> str:
    name = str(getattr(function, "__name__", ""))
    return name if name.isidentifier() else "function"


def run(problem: str | os.PathLike[str] | Mapping[str, Any], **options: Any) -> Result:
    """Runs a problem file, a PEST control file, or a dict with the keys of a problem file.

    In a dict, paths start at the current folder, arrays serve as lists, and the model may be a
    function of an array: `{"model": f}`, or with other keys `{"model": {"function": f, ...}}`.

    The keywords are the flags of `hms run`, such as `evaluations`, `workers`, `seed`, `out` or
    `posterior`, and these:

    - `resume=True` carries on the run in `out`, if there is one.
    - `progress=False` shows no progress.
    - `on_error="skip"` goes round the points at which a function raises an exception.
    """
    if not isinstance(problem, Mapping):
        return Result.just_made(*_launch.start(os.fspath(problem), options, Note()))
    problem = dict(problem)
    if problem.get("parameters"):
        problem["parameters"] = parameters_of(problem["parameters"], None)
    model = problem.get("model")
    model = {"function": model} if callable(model) else model
    keys = [key for key in ("function", "python") if isinstance(model, Mapping) and
            callable(model.get(key))]
    if not model or not keys:
        problem.setdefault("name", os.path.basename(os.getcwd()) or "run")
        return Result.just_made(*_launch.start(problem, options, Note()))
    problem["model"] = dict(model)
    function, jac = problem["model"].pop(keys[0]), problem["model"].pop("jacobian", None)
    return run_function(problem, bind("run", function, jac), name_of(function), Note("run"),
                        options)
