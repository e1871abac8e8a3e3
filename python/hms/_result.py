"""What a run found."""
from __future__ import annotations

import csv
import functools
import html
import io
import json
import os
import re
import sys
import tempfile
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable, Mapping

import numpy as np

from . import _launch, _plots, _program
from ._errors import Error, InputError, ResultWarning
from ._folder import Folder
from ._function import bind
from ._tables import column_of, distinct, read_columns, table_of

if TYPE_CHECKING:
    from ._function import Array

EXPORTED = {"id": "whole", "level": "whole", "status": "text"}
ENDINGS = {"target": "reached its target", "budget": "used up its evaluations",
           "time": "used up its time", "converged": "ended by itself",
           "interrupted": "was interrupted", "killed": "was killed", "running": "is running"}


def _in_python(advice: str) -> str:
    """The command's flags are keywords here."""
    advice = advice.replace("'hms resume'", "resume()")
    return re.sub(r"(?<= )--([a-z][a-z-]+)", lambda flag: flag[1].replace("-", "_") + "=", advice)


class Result:
    """A run as it stood when this was made. `result["key"]` is an attribute or a field of
    result.json."""

    def __init__(self, folder: Folder, fields: dict[str, Any]) -> None:
        self._folder, self._note = folder, folder.note()
        self.json = fields
        self.folder: Path = folder.path
        self.minima: list[dict[str, Any]] = fields["minima"]
        self.status: str = fields["status"]
        self.nfev: int = fields["evaluations"]["total"]
        self.warnings: list[dict[str, str]] = fields.get("warnings", [])
        self.forecasts: dict[str, Any] = fields.get("forecasts", {})

    @classmethod
    def just_made(cls, folder: Folder, fields: dict[str, Any]) -> Result:
        """Passes on the run's warnings, in the name of the line that called the package."""
        result = cls(folder, fields)
        texts = [_in_python(warning["text"]) for warning in result.warnings]
        if fields["evaluations"]["failed"]:
            texts.append(result._describe_failures())
        depth = 1
        while sys._getframe(depth - 1).f_globals.get("__package__") == __package__:
            depth += 1
        for text in texts:
            warnings.warn(text, ResultWarning, stacklevel=depth)
        return result

    def _describe_failures(self) -> str:
        counts = self.json["evaluations"]
        causes = ", ".join(f"{count} {cause}" for cause, count in counts["failures"].items())
        text = f"{counts['failed']} of {self.nfev} evaluations failed ({causes}), and the search " \
               "went round them."
        try:
            account = (self.folder / "failures/1/hms-failure.txt").read_text(errors="replace")
        except OSError:
            return text
        point, _, cause = account.partition("\nparameters:\n")[2].partition("\n\n")
        return f"{text} The first, at {', '.join(point.split())!s:.200}: {cause.rstrip()}"

    def __getitem__(self, key: str) -> Any:
        if key in self.json:
            return self.json[key]
        if isinstance(key, str) and hasattr(type(self), key) or key in vars(self):
            return getattr(self, key)
        raise KeyError(key)

    @property
    def best(self) -> dict[str, Any]:
        if not self.minima:
            raise Error(f"no evaluation of the run in {self.folder} has succeeded")
        return self.minima[0]

    @property
    def parameters(self) -> dict[str, float]:
        """Those of the best minimum by name, fixed and derived ones too."""
        return dict(self.best["parameters"])

    @property
    def x(self) -> Array:
        return np.array(list(self.parameters.values()), float)

    @property
    def objective(self) -> float:
        return float(self.best["objective"])

    @functools.cached_property
    def fun(self) -> Any:
        """The residuals at `x` from `least_squares`; otherwise the objective."""
        return self.outputs() if self._note.caller == "least_squares" else self.objective

    @property
    def cost(self) -> float:
        """Half the sum of squares, as SciPy counts it."""
        return self.objective * self._note.f_scale ** 2 / 2

    @property
    def success(self) -> bool:
        """Whether the run reached its target, or ended with a search converged at `x`."""
        return self.status == "target" or (self.status in ("converged", "budget", "time") and
                                           bool(self.minima) and bool(self.best["converged"]))

    @property
    def message(self) -> str:
        ending = ENDINGS.get(self.status) or f"failed: {self.json.get('error')}"
        is_open = bool(self.minima) and not self.best["converged"] and self.status != "target"
        return f"The run {ending}{', and no search has converged at its best point' * is_open}."

    @property
    def xl(self) -> Array:
        """Every minimum's `x`, a row each, best first."""
        return np.array([list(minimum["parameters"].values()) for minimum in self.minima], float)

    @property
    def funl(self) -> Array:
        """Every minimum's objective."""
        return np.array([minimum["objective"] for minimum in self.minima], float)

    @property
    def covariance(self) -> Array:
        """Of `x`. Infinite where the data cannot tell; 0 for a parameter that is not searched."""
        if "std_error" not in self.best:
            raise Error("a covariance needs observations or residuals")
        errors = self.best["std_error"]
        spread = np.array(list(errors.values()), float)
        correlation = np.array(self.best.get("correlation") or np.nan, float)
        if correlation.ndim != 2 and (self.folder / "posterior.csv").exists():
            correlation = self._sampled_correlation(list(errors))
        elif correlation.ndim != 2:
            correlation = np.where(np.eye(len(errors)), 1, np.nan)
        place = {name: i for i, name in enumerate(self.parameters)}
        searched = [place[name] for name in errors]
        covariance = np.zeros((len(place), len(place)))
        covariance[np.ix_(searched, searched)] = np.nan_to_num(
            correlation * np.outer(spread, spread), nan=np.inf, posinf=np.inf)
        return covariance

    def _sampled_correlation(self, names: list[str]) -> Any:
        sample = self.posterior(frame=False)
        spread = np.cov([column_of(sample, name) for name in names], aweights=sample["weight"])
        sd = np.sqrt(np.diag(np.atleast_2d(spread)))
        return spread / np.outer(sd, sd)

    def minima_table(self, frame: bool | None = None) -> Any:
        """A row a minimum. Like the other tables it is a data frame where there is pandas, and
        otherwise, or with `frame=False`, a structured array."""
        keys = [key for key in ("objective", "misfit", "probability", "converged", "found_at")
                if key == "objective" or any(key in minimum for minimum in self.minima)]
        columns = [[minimum.get(key, np.nan) for minimum in self.minima] for key in keys]
        names = distinct([*keys, *(self.parameters if self.minima else ())])
        return table_of(dict(zip(names, [*columns, *self.xl.T])), frame)

    def evaluations(self, outputs: bool = False, frame: bool | None = None) -> Any:
        """Every call: `id`, `level`, `status`, `objective`, the parameters, and the outputs."""
        printed = _program.output("export", *["--outputs"] * outputs, "--", str(self.folder))
        return table_of(read_columns(printed, EXPORTED), frame)

    def outputs(self, minimum: int = 0) -> Array:
        """What the model gave at `minima[minimum]`."""
        chosen = self.minima[minimum] if minimum else self.best
        printed = _program.output("export", "--outputs", f"--evaluation={chosen['evaluation']}",
                                  "--", str(self.folder))
        _, row = csv.reader(io.StringIO(printed.decode(errors="replace"), newline=""))
        first = len(EXPORTED) + 1 + len(chosen["parameters"])
        return np.array([float(cell or "nan") for cell in row[first:]])

    def _read(self, name: str, kinds: Mapping[str, str], advice: str) -> dict[str, Any]:
        try:
            return read_columns((self.folder / name).read_bytes(), kinds)
        except FileNotFoundError:
            raise Error(f"{self.folder} has no {name}: {advice}") from None

    def fit(self, frame: bool | None = None) -> Any:
        """A row an observation: `series`, `name`, `at`, `period`, `measured` and `modelled`, and
        after a posterior its bands."""
        kinds = {"series": "text", "name": "text", "period": "text", "at": "position"}
        columns = self._read("fit.csv", kinds, "a run with observations writes it as it ends")
        xdata = self._folder.xdata()
        has_none = columns["at"].dtype.kind == "f" and np.isnan(columns["at"]).all()
        if has_none and np.shape(xdata) == columns["at"].shape:
            columns["at"] = xdata
        return table_of(columns, frame)

    def posterior(self, frame: bool | None = None) -> Any:
        """The weighted sample: `weight`, `minimum` and the parameters."""
        return table_of(self._read("posterior.csv", {"minimum": "whole"},
                                   "resume(posterior=True) samples it"), frame)

    def resume(self, function: Callable[..., Any] | None = None, *, args: Any = (),
               kwargs: Mapping[str, Any] | None = None, jac: Any = None, **options: Any) -> Result:
        """Carries the run on, and gives its new result. The keywords are the flags of `hms resume`,
        and `progress` and `on_error`. A function is needed again only in another process."""
        caller, xdata = self._note.caller, self._folder.xdata()
        if function and not caller:
            raise InputError("the run's model is not a function of a Python process")
        if function and caller == "curve_fit" and xdata is None:
            raise InputError("the run could not keep its xdata: call curve_fit again, with "
                             "resume=True")
        bound = bind(caller, function, jac, args, kwargs, xdata) if function else None
        return Result.just_made(self._folder, _launch.resume(self._folder, bound, options))

    def plot(self, kind: str | None = None, **options: Any) -> Any:
        """Draws the "fit", the "convergence", the "minima" or the "posterior" with matplotlib, and
        gives the axes. The default is the fit, where there is one."""
        has_fit = (self.folder / "fit.csv").exists()
        return _plots.draw(self, kind or ("fit" if has_fit else "convergence"), **options)

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Writes the report, one HTML file, by default into the run's folder."""
        target = Path(self.folder / "report.html" if path is None else path)
        _program.output("report", f"--out={target}", "--", str(self.folder))
        return target

    def _repr_html_(self) -> str:
        with tempfile.TemporaryDirectory() as scratch:  # The run's folder may be read-only.
            page = self.report(Path(scratch, "report.html")).read_bytes()
        return (f'<iframe srcdoc="{html.escape(page.decode(errors="replace"))}" '
                'sandbox="allow-scripts" title="hms report" '
                'style="width: 100%; height: 640px; border: 0; resize: vertical"></iframe>')

    def __str__(self) -> str:
        try:
            return _program.output("status", "--", str(self.folder)).decode(errors="replace")
        except Error:
            return repr(self)

    def __repr__(self) -> str:
        best = self.minima and f", objective {self.objective:.7g} at {self.parameters!r:.200}"
        return (f"<hms.Result: {self.status}, {self.nfev} evaluations, {len(self.minima)} "
                f"{'minimum' if len(self.minima) == 1 else 'minima'}{best or ''}>")


def open(run: str | os.PathLike[str]) -> Result:
    """The result so far of the run in a folder, whether it has ended, was cut off or is live."""
    folder = Folder(run)
    return Result(folder, json.loads(_program.output("status", "--json", "--", str(folder.path))))
