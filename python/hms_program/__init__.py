"""The package's hms program. It stands apart so that the command does not import numpy."""
import os
import sys


def path() -> str:
    """HMS_PROGRAM, else the program in this package, else that of the sources' build folder."""
    here = os.path.dirname(os.path.abspath(__file__))
    carried = os.path.join(here, "prefix", "bin", "hms")
    built = os.path.join(os.path.dirname(os.path.dirname(here)), "build", "hms")
    return os.environ.get("HMS_PROGRAM") or (carried if os.path.exists(carried) else built)


def main() -> None:
    try:
        os.execv(path(), ["hms", *sys.argv[1:]])
    except OSError as fault:
        sys.exit(f"hms: cannot run {path()}: {fault.strerror}")
