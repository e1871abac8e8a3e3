"""Python's values as those of a problem file."""
from __future__ import annotations

import datetime
import json
import math
import numbers
import os
from typing import Any, Mapping

import numpy as np

from ._errors import InputError


def plain(value: Any) -> Any:
    """One step towards what JSON can hold."""
    if isinstance(value, (np.ndarray, np.generic)) and value.dtype.kind == "M":
        return np.asarray(value).astype(str).tolist()
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if type(value).__name__ == "NAType":
        return None
    raise TypeError(f"a problem cannot hold {value!r:.80}, which is a {type(value).__name__}")


def problem_text(problem: Mapping[str, Any]) -> bytes:
    return json.dumps(problem, default=plain, ensure_ascii=False).encode()


def _is_ordered(lower: Any, upper: Any) -> bool:
    try:
        return bool(np.all(np.array(lower, float) < np.array(upper, float)))
    except (TypeError, ValueError):
        return False


def are_lower_and_upper(bounds: Any) -> bool:
    """Whether these are (lower, upper), as SciPy's fits take them, and not a pair a parameter."""
    if isinstance(bounds, Mapping) or not hasattr(bounds, "__len__") or len(bounds) != 2:
        return False
    first, second = bounds
    if isinstance(first, (Mapping, str)) or isinstance(second, (Mapping, str)):
        return False
    if np.ndim(first) == 0 or np.ndim(second) == 0:
        return isinstance(bounds, tuple) or np.ndim(first) == np.ndim(second)
    if len(first) != 2 or len(second) != 2:
        return len(first) == len(second)
    if isinstance(bounds, list) and isinstance(first, tuple):
        return False
    if isinstance(bounds, tuple) and not isinstance(first, tuple):
        return True
    as_ends, as_pairs = _is_ordered(first, second), _is_ordered(*zip(first, second))
    if as_ends and as_pairs and isinstance(bounds, tuple) and first[1] != second[0]:
        raise InputError(f"the bounds {bounds} can be read in two ways: write a list with a pair "
                         "for each parameter, [(low, high), (low, high)]")
    return as_ends and not as_pairs


def pairs_of(lower: Any, upper: Any, count: int | None) -> list[Any]:
    if count is None and np.ndim(lower) == np.ndim(upper) == 0:
        raise InputError("how many parameters are there? Give a start, or bounds with a pair for "
                         "each, as in [(0, 5), (0, 1)]")
    try:
        ends = np.broadcast_arrays(np.array(lower, float), np.array(upper, float),
                                   np.empty(count or 1))
    except ValueError:
        raise InputError(f"the lower bounds {lower} and the upper bounds {upper} need one item "
                         "each for every parameter") from None
    return list(zip(ends[0], ends[1]))


def _parameter(name: str, given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        return dict(given)
    if isinstance(given, str):
        return {"formula": given}
    if isinstance(given, numbers.Real):
        return {"fixed": given}
    try:
        lower, upper = given
    except (TypeError, ValueError):
        raise InputError(f"the bounds of '{name}' need two numbers, like (0, 1.5), not "
                         f"{given!r:.80}") from None
    if lower is not None and lower == upper:
        return {"fixed": lower}
    return {"bounds": [-math.inf if lower is None else lower, math.inf if upper is None else upper]}


def is_searched(parameter: Mapping[str, Any]) -> bool:
    return "fixed" not in parameter and "formula" not in parameter


def is_unbounded(parameter: Mapping[str, Any]) -> bool:
    ends = parameter.get("bounds")
    return is_searched(parameter) and (ends is None or any(end in (-math.inf, math.inf)
                                                           for end in ends))


def parameters_of(bounds: Any, start: Any, names: list[str] | None = None) -> dict[str, Any]:
    """The `parameters` section. Unnamed ones are x0, x1 and so on, as in x[0] and x[1]."""
    if start is not None and not isinstance(start, Mapping):
        start = np.atleast_1d(np.array(start, float))
    if hasattr(bounds, "lb"):
        bounds = pairs_of(bounds.lb, bounds.ub, None if start is None else len(start))
    if bounds is None and start is None:
        raise InputError("give bounds to search, as in bounds=[(0, 5), (0, 1)], or a start for one "
                         "local search")
    if not isinstance(bounds, Mapping):
        items = [{}] * len(start) if bounds is None else list(bounds)
        if items and all(isinstance(item, numbers.Real) for item in items):
            raise InputError("the bounds need a pair for each parameter, as in [(0, 5), (0, 1)]")
        names = list(start) if isinstance(start, Mapping) else names
        names = names if names and len(names) >= len(items) else None
        bounds = dict(zip(names or (f"x{i}" for i in range(len(items))), items))
    parameters = {str(name): _parameter(name, given) for name, given in bounds.items()}
    if start is not None:
        _set_starts(parameters, start)
    return parameters


def _set_starts(parameters: dict[str, Any], start: Any) -> None:
    if not isinstance(start, Mapping):
        if start.shape != (len(parameters),):
            raise InputError(f"the start has {start.size} values, but there are bounds for "
                             f"{len(parameters)} parameters")
        start = dict(zip(parameters, start))
    for name, value in start.items():
        if name not in parameters:
            raise InputError(f"the start names '{name}', but the parameters are "
                             f"{', '.join(parameters)}")
        if is_searched(parameters[name]):
            parameters[name]["start"] = value


def formulas_of(constraints: Any, names: list[str]) -> list[str]:
    """From formulas and SciPy's LinearConstraint: one, or a list."""
    if isinstance(constraints, (list, tuple)):
        return [formula for item in constraints for formula in formulas_of(item, names)]
    if isinstance(constraints, str):
        return [constraints]
    if not hasattr(constraints, "A") or np.shape(constraints.A)[-1] != len(names):
        raise InputError("a constraint is a formula over the parameters' names, such as "
                         "'x0 * x1 <= 1', or a LinearConstraint with a column for each")
    formulas = []
    rows = np.atleast_2d(constraints.A)
    for row, lower, upper in zip(rows, *np.broadcast_arrays(constraints.lb, constraints.ub,
                                                            rows[:, 0])[:2]):
        total = " + ".join(f"{float(factor)!r} * `{name}`" for factor, name in zip(row, names)
                           if factor) or "0"
        ends = [("==", lower)] if lower == upper else [(">=", lower), ("<=", upper)]
        formulas += [f"{total} {sign} {float(end)!r}" for sign, end in ends if np.isfinite(end)]
    return formulas


def take_covariance(problem: dict[str, Any]) -> tuple[Any, list[str]]:
    """Takes out the prior's covariance, with the names of its rows, if it is an array and no file.
    A data frame names them itself."""
    prior = problem.get("prior")
    given = prior.get("covariance") if isinstance(prior, Mapping) else None
    if not prior or given is None or isinstance(given, (str, os.PathLike)):
        return None, []
    problem["prior"] = {**prior, "covariance": None}
    parameters = problem.get("parameters") or {}
    is_labelled = hasattr(given, "columns") and set(given.columns) <= set(parameters)
    matrix = np.array(given.loc[given.columns] if is_labelled else given, float, ndmin=1)
    names = list(given.columns) if is_labelled else list(parameters)
    if len(names) != len(matrix):
        names = [name for name in names if is_searched(parameters[name])]
    if matrix.shape not in ((len(names),), (len(names), len(names))):
        raise InputError(f"the prior's covariance has the shape {matrix.shape}, but {len(names)} "
                         "parameters are searched")
    return matrix, names
