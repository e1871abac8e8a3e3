"""Serves a user's function to hms: python3 -c THIS FILE FUNCTION.

The first line on standard input names the parameters and outputs. After it the protocol is that
of the `process` kind, except that a long answer follows its line as raw doubles. Only the standard
library is used, from Python 3.6 on.
"""
import sys

# With -c the current folder comes first on the path, and a json.py there would hide the real one.
if sys.path and not sys.path[0]:
    del sys.path[0]
sys.dont_write_bytecode = True

import array  # noqa: E402
import faulthandler  # noqa: E402
import importlib.machinery  # noqa: E402
import importlib.util  # noqa: E402
import inspect  # noqa: E402
import json  # noqa: E402
import os  # noqa: E402
import traceback  # noqa: E402
from collections.abc import Mapping  # noqa: E402
from datetime import datetime, timedelta  # noqa: E402
from typing import Any, Callable, Dict, List, Optional, TextIO, Tuple  # noqa: E402

LONG_ANSWER = 1000

Answer = Dict[str, Any]
Model = Callable[[Dict[str, float], float], Any]


class UsageError(Exception):
    """The problem file names something that is not there."""


def take_streams() -> Tuple[TextIO, TextIO]:
    """Keeps the protocol to itself: what the model prints, even from C, goes to standard error."""
    requests, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return requests, answers


def import_file(file: str) -> Any:
    path = os.path.abspath(file)
    name = os.path.splitext(os.path.basename(path))[0].replace(".", "_")
    if name in sys.modules:
        name = "hms_" + name
    sys.path[:0] = [os.path.dirname(path), os.getcwd()]
    sys.argv = [file]
    loader = importlib.machinery.SourceFileLoader(name, path)
    spec = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


def takes_accuracy(function: Any) -> bool:
    try:
        inspect.signature(function).bind_partial({}, accuracy=0.0)
    except (TypeError, ValueError):
        return False
    return True


def load(file: str, name: str) -> Model:
    module = function = import_file(file)
    for part in name.split("."):
        function = getattr(function, part, None)
    if not callable(function):
        own = [key for key, value in vars(module).items()
               if inspect.isfunction(value) and value.__module__ == module.__name__]
        raise UsageError(f"{file} has no function '{name}'; it has: {', '.join(own) or 'none'}")
    if takes_accuracy(function):
        return lambda parameters, accuracy: function(parameters, accuracy=accuracy)
    return lambda parameters, accuracy: function(parameters)


class LabelError(Exception):
    """The outputs' labels do not fit the observations' names."""


def flatten(value: Any, numbers: List[float]) -> None:
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, (str, bytes, Mapping, set)):
        raise TypeError(f"{value!r:.60} is not a number")
    if not hasattr(value, "__iter__"):
        numbers.append(float("nan") if value is None else float(value))
        return
    for item in value:
        if type(item) is float:
            numbers.append(item)
        else:
            flatten(item, numbers)


def table_shape(result: Any) -> List[int]:
    """Of a table whose columns may well be the series, though it is read row by row."""
    shape = list(getattr(result, "shape", ()))
    is_table = len(shape) == 2 and min(shape) > 1
    return shape if is_table and (hasattr(result, "columns") or shape[0] > shape[1]) else []


def labels_of(result: Any) -> Optional[List[Any]]:
    """One a number, if the result is a labelled series or is made of them."""
    if hasattr(result, "_fields"):
        return list(result._fields)
    if hasattr(result, "to_series") and getattr(result, "ndim", 0) == 1:
        result = result.to_series()
    if hasattr(result, "iloc"):
        axis = result.index if result.ndim == 1 or result.shape[1] == 1 else result.columns
        return list(axis) if len(axis) == result.size and not is_count(axis) else None
    if isinstance(result, (list, tuple)) and result and hasattr(result[0], "iloc"):
        parts = [labels_of(part) for part in result]
        return [label for part in parts for label in part or []] if all(parts) else None
    return None


def is_count(axis: Any) -> bool:
    return type(axis).__name__ == "RangeIndex" and list(axis[:2]) == [0, 1]


def label_text(label: Any) -> str:
    text = str(label)
    return text[:-9] if text.endswith(" 00:00:00") and not isinstance(label, str) else text


def places_of(names: List[str], labels: List[str]) -> List[List[int]]:
    """For each name the labels that match it best: an exact spelling before any other."""
    exact: Dict[str, List[int]] = {}
    similar: Dict[str, List[int]] = {}
    wanted = set(names)
    for place, label in enumerate(labels):
        exact.setdefault(label, []).append(place)
        if label not in wanted:
            similar.setdefault(label.lower(), []).append(place)
    return [exact.get(name, similar.get(name.lower(), [])) for name in names]


def pick(values: List[Any], labels: List[str], names: List[str], what: str) -> List[Any]:
    if labels == names:
        return values
    places = places_of(names, labels)
    for name, found in zip(names, places):
        if not found:
            raise LabelError(f"the function's {what} has no output '{name}'")
        if len(found) > 1:
            raise LabelError(f"the function's {what} has several outputs that could be '{name}': "
                             + ", ".join(repr(labels[place]) for place in found[:5]))
    return [values[found[0]] for found in places]


def order_by_labels(result: Any, numbers: List[float], names: List[str]) -> List[float]:
    """Labels that have nothing to do with the names leave the order as it is."""
    labels = labels_of(result)
    if not labels or len(labels) != len(numbers):
        return numbers
    texts = [label_text(label) for label in labels]
    is_meant = all if isinstance(labels[0], (int, float)) else any
    return pick(numbers, texts, names, "series") if is_meant(places_of(names, texts)) else numbers


def order_by_dates(index: Any, numbers: List[float], wanted: Answer) -> List[float]:
    """A series that has none of the observations' dates goes by position."""
    seconds = index.tz_localize(None).round("s").values.astype("datetime64[s]").astype("int64")
    by_date = dict(zip(seconds.tolist(), numbers))
    if seconds.tolist() == wanted["dates"] or by_date.keys().isdisjoint(wanted["dates"]):
        return numbers
    if len(by_date) < len(numbers):
        raise LabelError(f"the function's series has {index[index.duplicated()][0]} twice")
    for date, counts in zip(wanted["dates"], wanted["counts"]):
        if counts and date not in by_date:
            raise LabelError(f"the function's series, from {index.min()} to {index.max()}, has no "
                             f"value for {datetime(1970, 1, 1) + timedelta(seconds=date)}")
    return [by_date.get(date, float("nan")) for date in wanted["dates"]]


def is_long_array(result: Any) -> bool:
    """A plain array of NumPy's, which has neither labels nor a mask."""
    kind = type(result)
    return (kind.__module__ == "numpy" and kind.__name__ == "ndarray"
            and result.size >= LONG_ANSWER and result.dtype.kind in "fiu")


def outputs_of(result: Any, wanted: Answer) -> Answer:
    names = wanted["outputs"]
    if is_long_array(result):
        return {"y": result.astype("d", order="C").ravel(), "shape": table_shape(result)}
    numbers: List[float] = []
    try:
        if result is None:
            raise TypeError("it returned None")
        if isinstance(result, Mapping) and names:
            result = pick(list(result.values()), [label_text(key) for key in result], names, "dict")
            names = []
        flatten(result, numbers)
        index: Any = getattr(result, "index", None)
        if wanted["dates"] and hasattr(index, "tz_localize") and len(index) == len(numbers):
            numbers = order_by_dates(index, numbers, wanted)
        elif names:
            numbers = order_by_labels(result, numbers, names)
    except LabelError as fault:
        return {"error": str(fault), "bad_output": True}
    except (TypeError, ValueError, OverflowError) as fault:
        return {"error": f"the function must return a number or a sequence of numbers: {fault}",
                "bad_output": True}
    return {"y": numbers, "shape": table_shape(result)}


def failure(fault: BaseException) -> Answer:
    """The cause in one line, then the traceback from the first frame that is the user's."""
    frames = fault.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith("<"):
        frames = frames.tb_next
    lines = traceback.format_exception_only(type(fault), fault)
    headline = next(line for line in lines if not line.startswith(" ")).splitlines()[0]
    text = headline[:120] + "\n" + "".join(traceback.format_exception(type(fault), fault, frames))
    if isinstance(fault, ModuleNotFoundError):
        text += f"This is {sys.executable}; model.interpreter chooses another Python.\n"
    elif isinstance(fault, TypeError) and not frames and "argument" in headline:
        text += "The function gets one dict of all parameters, as in: def simulate(parameters)\n"
    return {"error": text.encode(errors="replace").decode()}


def main() -> None:
    file, function = sys.argv[1:]
    requests, answers = take_streams()
    faulthandler.enable()

    def send(answer: Answer) -> None:
        numbers = answer.get("y", [])
        is_long = len(numbers) >= LONG_ANSWER
        if is_long:
            answer.update(y=[], doubles=len(numbers))
        answers.write(json.dumps(answer) + "\n")
        answers.flush()
        if is_long:
            answers.buffer.write(array.array("d", numbers) if type(numbers) is list else numbers)
            answers.flush()

    names = json.loads(requests.readline())
    answers.write("\n")  # Ends whatever a wrapper round the interpreter has printed.
    try:
        model = load(file, function)
    except UsageError as fault:
        return send({"error": str(fault), "usage": True})
    except (Exception, SystemExit) as fault:
        return send(failure(fault))
    send({"y": []})
    for line in requests:
        request = json.loads(line)
        try:
            result = model(dict(zip(names["parameters"], request["x"])), float(request["accuracy"]))
            answer = outputs_of(result, names)
        except (Exception, SystemExit) as fault:
            answer = failure(fault)
        send(answer)


if __name__ == "__main__":
    main()
