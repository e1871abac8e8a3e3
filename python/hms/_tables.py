"""The program's CSV as a data frame, or as a structured array. Both give a column by its name."""
from __future__ import annotations

import csv
import importlib.util
import io
import re
import warnings
from typing import Any, Mapping

import numpy as np


def _wants_frame(frame: bool | None) -> bool:
    return importlib.util.find_spec("pandas") is not None if frame is None else frame


def table_of(columns: Mapping[str, Any], frame: bool | None) -> Any:
    if _wants_frame(frame):
        import pandas
        return pandas.DataFrame(columns)
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    table = np.empty(len(next(iter(arrays.values()))),
                     [(name, array.dtype) for name, array in arrays.items()])
    for name, array in arrays.items():
        table[name] = array
    return table


def distinct(names: list[str]) -> list[str]:
    """A parameter may be called `id` or `weight`, and outputs may share a name."""
    found: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for name in names:
        free = name
        while free in found or not free:
            repeats[name] = repeats.get(name, 0) + 1
            free = f"{name}.{repeats[name]}"
        found[free] = None
    return list(found)


def column_of(table: Any, parameter: str) -> Any:
    """Of a structured array, where `distinct` may have given the parameter a suffix."""
    is_taken = parameter in ("id", "level", "status", "objective", "weight", "minimum")
    return table[f"{parameter}.1" if is_taken and f"{parameter}.1" in table.dtype.fields
                 else parameter]


def _unguarded(text: str) -> str:
    """Without the mark that keeps a spreadsheet from taking it for a formula."""
    return re.sub(r"^'(?= *[=+\-@\t\r\n])", "", text)


def _positions(cells: Any) -> Any:
    """Numbers, or else dates."""
    try:
        return _numbers(cells)
    except ValueError:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of zones, which become UTC.
            return np.array(cells, "datetime64")


def _numbers(cells: Any) -> Any:
    return np.array([float(cell or "nan") for cell in cells])


KINDS = {"text": lambda cells: np.array(list(map(_unguarded, cells)), str),
         "whole": lambda cells: np.array(list(map(int, cells)), int), "position": _positions}


def read_columns(text: bytes, kinds: Mapping[str, str]) -> dict[str, Any]:
    """Columns hold numbers, unless `kinds` says "text", "whole" or "position"."""
    rows = csv.reader(io.StringIO(text.decode(errors="replace"), newline=""))
    names = distinct(list(map(_unguarded, next(rows))))
    pieces: list[list[Any]] = [[] for _ in names]
    # In blocks, as a cell takes ten times more memory as a text than as a number.
    block_rows = max(1_000_000 // len(names), 1)
    while (block := [row for _, row in zip(range(block_rows), rows)]) or not pieces[0]:
        for name, piece, cells in zip(names, pieces, zip(*block) if block else [()] * len(names)):
            piece.append(KINDS.get(kinds.get(name, ""), _numbers)(cells))
    return {name: np.concatenate(piece) for name, piece in zip(names, pieces)}
