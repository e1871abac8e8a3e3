"""The Python package as it is in the sources, with the program that is being tested."""
import os
import sys

import harness

os.environ["HMS_PROGRAM"] = str(harness.PROGRAM)
os.environ["PYTHONPATH"] = str(harness.SOURCE / "python")
os.environ["PYTHONDONTWRITEBYTECODE"] = "1"
sys.path.insert(0, os.environ["PYTHONPATH"])

import hms  # noqa: E402, F401
