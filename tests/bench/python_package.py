"""What the Python package costs an evaluation, beside other optimisers that Python calls.

usage: python_package.py BUILD_FOLDER
"""
import os
import resource
import statistics
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from scipy import optimize

os.environ["HMS_PROGRAM"] = str(Path(sys.argv[1], "hms").resolve())
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python"))
import hms  # noqa: E402

ROUNDS, BUDGET = 3, 20000
BOX = [(-5, 5)] * 10
SHIFT = np.linspace(-2, 3, len(BOX))
MIXING = np.random.default_rng(1).normal(size=(200, len(BOX)))


def rastrigin(x):
    z = x - SHIFT
    return z @ z + 10 * (len(z) - np.cos(2 * np.pi * z).sum())


def waves(x):
    return np.sin(MIXING @ (x - SHIFT) / 3)


def pycma(function, seed):
    import cma
    options = {"bounds": [-5, 5], "maxfevals": BUDGET, "seed": seed, "verbose": -9, "verb_log": 0}
    return cma.fmin2(function, SHIFT * 0, 2.5, options, restarts=9)[1].countevals


def evolution(function, seed):
    return optimize.differential_evolution(function, BOX, maxiter=BUDGET // 150, seed=seed,
                                           polish=False).nfev


def by_hms(call, evaluations=BUDGET, **options):
    return lambda function, seed: call(function, bounds=BOX, evaluations=evaluations, seed=seed,
                                       progress=False, **options).nfev


CASES = [
    ("hms.minimize", rastrigin, by_hms(hms.minimize)),
    ("hms.minimize, 2,000 evaluations", rastrigin, by_hms(hms.minimize, 2000)),
    ("hms.least_squares, 200 residuals", waves, by_hms(hms.least_squares)),
    ("hms.minimize, 2 workers", rastrigin, by_hms(hms.minimize, workers=2)),
    ("hms.minimize, 1 evaluation", rastrigin, by_hms(hms.minimize, 1)),
    ("pycma, with restarts", rastrigin, pycma),
    ("SciPy's differential_evolution", rastrigin, evolution),
]


def clocks():
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return np.array([time.perf_counter(), sum(usage.ru_utime + usage.ru_stime for usage in usages)])


def bare_loop(function, seed):
    for _ in range(BUDGET):
        function(SHIFT + 0.1)
    return BUDGET


def cost(search, function):
    """Microseconds an evaluation, of wall time and of all processes' CPU time."""
    rounds = []
    for seed in range(1, ROUNDS + 1):
        before = clocks()
        count = search(function, seed)
        rounds.append((clocks() - before) / count * 1e6)
    return np.array([statistics.median(column) for column in zip(*rounds)])


warnings.simplefilter("ignore", hms.ResultWarning)
print(f"{'µs an evaluation, less the function':40} {'wall':>8} {'CPU':>8}")
for name, function, search in CASES:
    try:
        wall, cpu = cost(search, function) - cost(bare_loop, function)
        print(f"{name:40} {wall:8.0f} {cpu:8.0f}", flush=True)
    except ImportError as missing:
        print(f"{name:40} {missing}")
