"""Pictures of a result, with matplotlib."""
from __future__ import annotations

from typing import TYPE_CHECKING, Any, Callable, Sequence

import numpy as np

from ._errors import InputError
from ._tables import column_of

if TYPE_CHECKING:
    from ._result import Result

MOST_SHOWN, MOST_MARKED, BINS = 6, 300, 30


def _new_axes(rows: int = 1, columns: int = 1, size: tuple[float, float] = (7, 3.5)) -> Any:
    from matplotlib import pyplot
    return pyplot.subplots(rows, columns, figsize=size, squeeze=False, constrained_layout=True)[1]


def _literal(text: str) -> str:
    return text.replace("$", r"\$")


def _convergence(result: Result, ax: Any = None) -> Any:
    table = result.evaluations(frame=False)
    ax = ax or _new_axes()[0, 0]
    finest = table[(table["level"] >= result.best["level"]) & np.isfinite(table["objective"])] \
        if result.json["evaluations"]["weighted"] != result.nfev else table
    objective = finest["objective"]
    is_maximum = result.objective > np.nanmedian(objective)
    ax.plot(finest["id"], objective, ".", color="0.7", markersize=3, label="evaluation")
    best = np.fmax.accumulate(objective) if is_maximum else np.fmin.accumulate(objective)
    ax.step(finest["id"], best, where="post", label="best so far")
    positive = objective[objective > 0]
    if np.nanmin(objective) >= 0 and positive.size and positive.max() > 100 * positive.min():
        ax.set_yscale("log")
    ax.set(xlabel="evaluations", ylabel="objective")
    ax.legend()
    return ax


def _series(rows: Any, ax: Any) -> None:
    has_positions = rows["at"].dtype.kind == "M" or np.isfinite(rows["at"]).all()
    at = rows["at"] if has_positions else np.arange(1, len(rows) + 1)
    order = np.argsort(at, kind="stable")
    rows, at = rows[order], at[order]
    for low, high, alpha, label in [("observed_low95", "observed_high95", 0.15, "95% with errors"),
                                    ("low95", "high95", 0.35, "95% of the model")]:
        if low in rows.dtype.names:
            ax.fill_between(at, rows[low], rows[high], color="C0", alpha=alpha, linewidth=0,
                            label=label)
    held_back = at[rows["period"] == "validation"]
    if held_back.size:
        ax.axvspan(held_back[0], held_back[-1], color="0.92", zorder=0, label="validation")
    ax.plot(at, rows["measured"], "k.", markersize=5 if len(rows) < MOST_MARKED else 2,
            label="measured")
    ax.plot(at, rows["modelled"], color="C0", linewidth=1.2, label="modelled")
    ax.set(xlabel="" if has_positions else "observation", ylabel=_literal(rows["series"][0]))
    ax.legend()


def _fit(result: Result, ax: Any = None, series: str | None = None) -> Any:
    table = result.fit(frame=False)
    names = list(dict.fromkeys(table["series"]))
    if series is not None and series not in names:
        raise InputError(f"there is no series '{series}', only {', '.join(names)}")
    names = [series] if series is not None else names[:1] if ax else names
    axes = [ax] if ax else _new_axes(len(names), size=(7, 0.7 + 2.8 * len(names)))[:, 0]
    for name, each in zip(names, axes):
        _series(table[table["series"] == name], each)
    return axes[0] if len(names) == 1 else axes


def _chosen(result: Result, parameters: Sequence[str] | None, varies: Callable[[str], Any],
            most: int) -> list[str]:
    for name in parameters or ():
        if name not in result.parameters:
            raise InputError(f"there is no parameter '{name}'")
    return list(parameters or list(filter(varies, result.parameters))[:most] or
                list(result.parameters)[:1])


def _minima(result: Result, ax: Any = None, parameters: Sequence[str] | None = None) -> Any:
    table = result.evaluations(frame=False)
    table = table[np.isfinite(table["objective"])]
    names = _chosen(result, parameters, lambda name: np.ptp(column_of(table, name)) > 0, 2)[:2]
    ax = ax or _new_axes(size=(5.5, 4.5))[0, 0]
    cloud = [column_of(table, name) for name in names] + [table["objective"]]
    distance = np.abs(table["objective"] - result.objective)
    ax.scatter(*cloud[:2], c=distance.argsort().argsort(), s=6, cmap="viridis", linewidths=0)
    for rank, minimum in enumerate(result.minima[:20], 1):
        point = [*(minimum["parameters"][name] for name in names), minimum["objective"]][:2]
        ax.plot(*point, "*", color="C3", markersize=12, markeredgecolor="white")
        ax.annotate(str(rank), point, xytext=(6, 6), textcoords="offset points")
    ax.set(xlabel=_literal(names[0]), ylabel=_literal([*names, "objective"][1]))
    return ax


def _posterior(result: Result, parameters: Sequence[str] | None = None) -> Any:
    table = result.posterior(frame=False)
    names = _chosen(result, parameters, lambda name: name in table.dtype.names and
                    np.ptp(column_of(table, name)) > 0, MOST_SHOWN)
    axes = _new_axes(len(names), len(names), (1.5 + 1.6 * len(names),) * 2)
    for (row, column), ax in np.ndenumerate(axes):
        across, up = column_of(table, names[column]), column_of(table, names[row])
        if column > row:
            ax.set_visible(False)
        elif column == row:
            ax.hist(across, BINS, weights=table["weight"])
            ax.set(yticks=[], xlim=(across.min(), across.max()))
        else:
            ax.hist2d(across, up, BINS, weights=table["weight"], cmap="Blues")
        ax.set(xlabel=_literal(names[column]), ylabel=_literal(names[row]) if row else "")
        ax.tick_params(axis="x", labelrotation=45)
        ax.label_outer()
    return axes


KINDS: dict[str, Callable[..., Any]] = {"fit": _fit, "convergence": _convergence,
                                        "minima": _minima, "posterior": _posterior}


def draw(result: Result, kind: str, **options: Any) -> Any:
    if kind not in KINDS:
        raise InputError(f"there is no plot '{kind}'; there are {', '.join(KINDS)}")
    return KINDS[kind](result, **options)
