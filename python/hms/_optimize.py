"""`minimize`, `least_squares` and `curve_fit`: SciPy's calls, turned into problems."""
from __future__ import annotations

import inspect
import math
import warnings
from typing import Any, Callable, Mapping, Tuple

import numpy as np

from ._errors import InputError, ResultWarning
from ._folder import Note
from ._function import bind, numbers_of
from ._problem import are_lower_and_upper, formulas_of, is_unbounded, pairs_of, parameters_of
from ._result import Result
from ._run import name_of, run_function

# The keywords that go into the problem, by section. All others are flags of the run.
SECTIONS = {
    "": ("name", "strategy", "width", "constraints", "maximize", "forecasts", "prior",
         "regularise"),
    "model": ("timeout", "accuracy", "cost", "threads"),
    "stop": ("minima",),
    "observations": ("sigma", "weight", "names", "group", "warmup", "transform", "missing", "at",
                     "calibrate", "validate", "objective", "loss", "errors", "absolute_sigma",
                     "sigma_units", "less_than", "greater_than", "series"),
}
BY_ROW = ("sigma", "weight", "names", "group", "at", "less_than", "greater_than")
BUDGETS = ("max_nfev", "maxfev", "maxfun")
NEEDLESS = ("method", "tol", "ftol", "xtol", "gtol", "x_scale", "options", "hess")


def _pose(parameters: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    """Takes the problem's keys out of the options."""
    for name in NEEDLESS:
        if name in options:
            raise TypeError(f"hms takes no '{name}': it chooses its methods and tolerances. It has "
                            "evaluations=, target=, time= and strategy=")
    options.update({"evaluations": options.pop(name) for name in BUDGETS if name in options})
    if options.get("loss") == "linear":
        del options["loss"]
    problem: dict[str, Any] = {"parameters": parameters}
    for section, keys in SECTIONS.items():
        given = {key: options.pop(key) for key in keys if key in options}
        given = {key: value for key, value in given.items() if value is not None}
        given.update(options.pop(section, None) or {})
        problem.update({section: given} if section and given else given)
    if constraints := formulas_of(problem.pop("constraints", ()), list(parameters)):
        problem["constraints"] = constraints
    unbounded = [parameter for parameter in parameters.values() if is_unbounded(parameter)]
    if unbounded and all("start" in parameter for parameter in unbounded):
        problem.setdefault("strategy", "lm")
    return problem


def _are_bounds(second: Any) -> bool:
    """In second place, where differential_evolution has its bounds and the others their start."""
    if isinstance(second, Mapping):
        second = list(second.values())
    return hasattr(second, "lb") or (np.iterable(second) and any(map(np.iterable, second)))


def _fit_parameters(bounds: Any, start: Any, names: list[str] | None = None) -> dict[str, Any]:
    if are_lower_and_upper(bounds):
        lower, upper = bounds
        count = len(start) if isinstance(start, Mapping) else None if start is None else \
            np.size(start)
        if count is None and names and np.ndim(lower) == np.ndim(upper) == 0:
            count = len(names)
        bounds = pairs_of(lower, upper, count)
    return parameters_of(bounds, start, names)


def minimize(fun: Callable[..., Any], x0: Any = None, args: Any = (), *, bounds: Any = None,
             jac: Any = None, **options: Any) -> Result:
    """Finds the minima of `fun(x, *args)`, which gives a number.

    `bounds` is a list of pairs, or a dict by name. An item may also hold the keys that a parameter
    has in a problem file: `{"k": {"bounds": (1e-6, 1), "scale": "log"}}`. `x0` is tried first;
    without finite bounds, there is one local search from it.

    The keywords are those of `run`, such as `evaluations`, `workers`, `seed` and `out`, and the
    keys of a problem file, such as `constraints`, `maximize`, `minima` and `timeout`.
    """
    if bounds is None and _are_bounds(x0):
        bounds, x0 = x0, None
    problem = _pose(parameters_of(bounds, x0), options)
    return run_function(problem, bind("minimize", fun, jac, args), name_of(fun), Note("minimize"),
                        options)


def least_squares(fun: Callable[..., Any], x0: Any = None, jac: Any = None, bounds: Any = None, *,
                  f_scale: float = 1, args: Any = (), kwargs: Mapping[str, Any] | None = None,
                  **options: Any) -> Result:
    """Finds the minima of the sum of the squares of `fun(x, *args, **kwargs)`.

    As `minimize`, but `bounds` may also be SciPy's `(lower, upper)`, and the keys of a problem
    file's `observations` are keywords too, such as `loss`, `sigma` and `absolute_sigma`.
    """
    if bounds is None and _are_bounds(x0):
        bounds, x0 = x0, None
    problem = _pose(_fit_parameters(bounds, x0), options)
    observations = problem.setdefault("observations", {})
    if "values" in observations or "file" in observations:
        raise InputError("residuals are compared with zero; for measurements, use curve_fit or run")
    note = Note("least_squares", f_scale=_scale_loss(observations, f_scale))
    sizes = [np.size(observations[key]) for key in BY_ROW if np.ndim(observations.get(key))]
    observations["values"] = [0] * sizes[0] if sizes else None
    result = run_function(problem, bind("least_squares", fun, jac, args, kwargs), name_of(fun),
                          note, options)
    result.fun  # Read now, so that a result that is pickled has it.
    return result


def _scale_loss(observations: dict[str, Any], f_scale: float) -> float:
    """A robust loss turns at a weighted residual of 1, so SciPy's scale is a sigma."""
    if f_scale == 1 or "loss" not in observations:
        return 1
    if "weight" in observations:
        observations["weight"] = np.divide(observations["weight"], f_scale)
    else:
        observations["sigma"] = np.multiply(observations.get("sigma", 1), f_scale)
    return float(f_scale)


class CurveFit(Tuple[Any, ...]):
    """`(popt, pcov)`. Its `result` has all the rest, and lends it its attributes."""
    result: Result

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "result":
            raise AttributeError(name)
        return getattr(self.result, name)


def _argument_names(f: Callable[..., Any]) -> list[str] | None:
    try:
        listed = list(inspect.signature(f).parameters.values())[1:]
    except (TypeError, ValueError):
        return None
    if any(argument.kind == argument.VAR_POSITIONAL for argument in listed):
        return None
    return [argument.name for argument in listed
            if argument.kind < argument.VAR_POSITIONAL and argument.name != "accuracy"]


def _curve_parameters(f: Callable[..., Any], bounds: Any, p0: Any) -> dict[str, Any]:
    names = _argument_names(f)
    parameters = _fit_parameters((-math.inf, math.inf) if bounds is None and p0 is None else bounds,
                                 p0, names)
    if names and set(parameters) == set(names) and list(parameters) != names:
        raise InputError(f"the function takes {', '.join(names)}, so give them in that order")
    for parameter in filter(is_unbounded, parameters.values()):
        lower, upper = parameter.get("bounds", (-math.inf, math.inf))
        parameter.setdefault("start", lower + 1 if lower > -math.inf else
                             upper - 1 if upper < math.inf else 1)
    return parameters


def _as_scipy_passes(xdata: Any) -> Any:
    """Numbers become an array of floats. Anything else, such as dates, stays as it is."""
    if isinstance(xdata, (list, tuple, np.ndarray)) or hasattr(xdata, "dtype"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                array = np.asarray(xdata)
            except ValueError:
                return xdata
        if array.dtype.kind in "biuf":
            return array.astype(float)
    return xdata


def curve_fit(f: Callable[..., Any], xdata: Any, ydata: Any, p0: Any = None, sigma: Any = None,
              absolute_sigma: bool = False, *, bounds: Any = None, jac: Any = None,
              f_scale: float = 1, full_output: bool = False, **options: Any) -> CurveFit:
    """Fits `f(xdata, *p)` to `ydata`, in which NaN is a gap. Gives `(popt, pcov)` as a `CurveFit`.

    The keywords are those of `least_squares`, and `objective`, `calibrate`, `validate` and so on.
    """
    ydata = numbers_of(ydata, "ydata must be")
    if np.ndim(sigma) and np.shape(sigma) != ydata.shape:
        raise InputError(f"sigma has the shape {np.shape(sigma)}, but needs that of ydata, "
                         f"{ydata.shape}; for correlated errors there is errors='ar1'")
    xdata = _as_scipy_passes(xdata)
    if absolute_sigma:
        options["absolute_sigma"] = True
        sigma = 1 if sigma is None and "weight" not in options else sigma
    options["sigma"] = np.ravel(sigma) if np.ndim(sigma) else sigma
    problem = _pose(_curve_parameters(f, bounds, p0), options)
    observations = problem.setdefault("observations", {})
    observations["values"] = ydata.ravel()
    if "calibrate" in observations or "validate" in observations:
        observations.setdefault("at", xdata)
    note = Note("curve_fit", f_scale=_scale_loss(observations, f_scale))
    result = run_function(problem, bind("curve_fit", f, jac, xdata=xdata), name_of(f), note,
                          options, xdata)
    if not result.success and not result.warnings:
        warnings.warn(result.message, ResultWarning, stacklevel=2)
    items: list[Any] = [result.x, result.covariance]
    if full_output:
        residuals = (result.outputs() - ydata.ravel()) / (1 if sigma is None else np.ravel(sigma))
        items += [{"nfev": result.nfev, "fvec": residuals}, result.message,
                  1 if result.success else 5]
    fit = CurveFit(items)
    fit.result = result
    return fit
