"""All the good minima of a function or a simulator, in few calls.

    fit = hms.least_squares(residuals, bounds={"a": (0, 5), "k": (1e-3, 10)})
    fit.x, fit.minima

`minimize`, `least_squares` and `curve_fit` are called like SciPy's. `run` takes a whole problem,
and `open` reads a run's folder.
"""
from ._errors import Error, InputError, ResultWarning
from ._optimize import CurveFit, curve_fit, least_squares, minimize
from ._result import Result, open
from ._run import run

__all__ = ["CurveFit", "Error", "InputError", "Result", "ResultWarning", "curve_fit",
           "least_squares", "minimize", "open", "run"]
