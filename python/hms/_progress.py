"""How a run is going: a bar in a terminal or a notebook, and a line now and then elsewhere."""
from __future__ import annotations

import shutil
import sys
import time
import warnings
from typing import Any, Mapping

SHORTEST_PAUSE, LONGEST_PAUSE, PAUSE_SHARE = 5, 300, 0.1


class Progress:
    """Shows only the program's messages."""

    def show(self, state: Mapping[str, Any]) -> None:
        """Takes `evaluations`, `budget` (or 0) and `text`."""

    def finish(self, result: Mapping[str, Any]) -> None:
        total, minima = result["evaluations"]["total"], result["minima"]
        best = f", best {minima[0]['objective']:.6g}" if minima else ""
        found = f"{len(minima)} {'minimum' if len(minima) == 1 else 'minima'}"
        self.show({"evaluations": total, "budget": total,
                   "text": f"{total} evals{best}, {found}, in {result['seconds']:.3g} s"})

    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass


class _Log(Progress):
    def __init__(self) -> None:
        self._began = self._last = time.monotonic()

    def show(self, state: Mapping[str, Any]) -> None:
        now = time.monotonic()
        pause = min(max(PAUSE_SHARE * (now - self._began), SHORTEST_PAUSE), LONGEST_PAUSE)
        if now >= self._last + pause:
            self._last = now
            self.say(f"hms: {state['text']}")


class _Line(Progress):
    WIDTH = 20

    def __init__(self) -> None:
        self._shown = ""

    def _draw(self, line: str) -> None:
        print("\r" + line.ljust(len(self._shown)), end="", file=sys.stderr, flush=True)
        self._shown = line

    def show(self, state: Mapping[str, Any]) -> None:
        line = state["text"]
        if state["budget"]:
            done = round(self.WIDTH * min(state["evaluations"] / state["budget"], 1))
            line = f"[{'#' * done:-<{self.WIDTH}}] {line}"
        self._draw(line if _is_notebook() else line[:shutil.get_terminal_size().columns - 1])

    def say(self, text: str) -> None:
        self._draw(text)
        self.close()

    def close(self) -> None:
        if self._shown:
            print(file=sys.stderr, flush=True)
        self._shown = ""


class _Tqdm(Progress):
    def __init__(self) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Without ipywidgets it draws in text, which will do.
            from tqdm.auto import tqdm
        self._make: Any = type("Bar", (tqdm,), {"monitor_interval": 0})  # So, with no thread.
        self._bar: Any = None

    def show(self, state: Mapping[str, Any]) -> None:
        if self._bar is None:
            layout = "{percentage:3.0f}%|{bar}| {desc}" if state["budget"] else "{desc}"
            self._bar = self._make(total=state["budget"], bar_format=layout, file=sys.stderr,
                                   dynamic_ncols=not _is_notebook(), desc=state["text"],
                                   initial=state["evaluations"])
        self._bar.n, self._bar.total = state["evaluations"], state["budget"]
        self._bar.set_description_str(state["text"])

    def say(self, text: str) -> None:
        self._make.write(text, file=sys.stderr)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def choose_progress(wanted: bool | None) -> Progress:
    if wanted is None and not (_is_notebook() or (sys.stderr and sys.stderr.isatty())):
        return _Log()
    if wanted is not None and not wanted:
        return Progress()
    try:
        return _Tqdm()
    except ImportError:
        return _Line()
