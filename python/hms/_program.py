"""Calls the hms program."""
from __future__ import annotations

import difflib
import functools
import re
import subprocess
from typing import Any, Iterable, Mapping

import hms_program

from ._errors import Error, InputError
from ._problem import plain

BAD_INPUT = 2


def start(arguments: Iterable[str], **options: Any) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen([hms_program.path(), *arguments], **options)
    except OSError as fault:
        raise Error(f"cannot run {hms_program.path()}: {fault.strerror}") from None


def failure(status: int, said: str) -> Error:
    # A problem that came on standard input has no lines that the user could look up.
    text = re.sub(r"^(hms: )?(-:\d+: )?", "", said.strip(), flags=re.MULTILINE)
    kind = InputError if status == BAD_INPUT else Error
    return kind(text or f"the hms program ended with status {status}")


def output(*arguments: str) -> bytes:
    with start(arguments, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
               stderr=subprocess.PIPE) as process:
        printed, said = process.communicate()
    if process.returncode:
        raise failure(process.returncode, said.decode(errors="replace"))
    return printed


@functools.lru_cache(maxsize=None)
def _takes_value(command: str) -> dict[str, bool]:
    listed = re.findall(r"^  --([a-z-]+) (\S?)", output(command, "--help").decode(), re.MULTILINE)
    return {name.replace("-", "_"): bool(placeholder) for name, placeholder in listed
            if name not in ("json", "attached")}


def flags(command: str, options: Mapping[str, Any]) -> list[str]:
    """Keywords as a command's flags. None stands for one that is left out."""
    known, words = _takes_value(command), []
    for name, value in options.items():
        if name not in known:
            guess = difflib.get_close_matches(name, known, 1)
            advice = f"did you mean '{guess[0]}'?" if guess else f"it has {', '.join(known)}"
            raise TypeError(f"hms {command} has no option '{name}'; {advice}")
        flag = "--" + name.replace("_", "-")
        if value is not None and known[name]:
            value = value if isinstance(value, (str, int, float, list, tuple)) else plain(value)
            items = value if isinstance(value, (list, tuple)) else [value]
            words.append(f"{flag}={','.join(map(str, items))}")
        elif value:
            words.append(flag)
    return words
