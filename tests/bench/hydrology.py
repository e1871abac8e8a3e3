#!/usr/bin/python3
"""Calibrates two rainfall-runoff models on KGE, with hms and with DDS, and prints a Markdown table.

`hbv` is HBV with 11 parameters on the Leaf River; `raven` is GR4J with snow in Raven, which must be
on the path, on the Salmon River. A cell is the median over the seeds, with the worst and the best.
"""
import argparse
import csv
import ctypes
import json
import math
import os
import random
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

SOURCE = Path(__file__).resolve().parents[2]
Bounds = dict[str, tuple[float, float]]
Score = Callable[[list[float]], float]

HBV: Bounds = {
    "pcorr": (0.7, 1.3), "ecorr": (0.5, 1.5), "fc": (50, 700), "lp": (0.3, 1), "beta": (1, 6),
    "perc": (0, 6), "uzl": (0, 100), "k0": (0.05, 0.9), "k1": (0.01, 0.5), "k2": (0.001, 0.15),
    "maxbas": (1, 7)}
GR4J: Bounds = {"x1": (0.01, 2.5), "x2": (-15, 10), "x3": (10, 700), "x4": (0.5, 7), "x5": (1, 30),
                "x6": (0, 1)}


def as_parameters(bounds: Bounds) -> dict[str, object]:
    return {name: {"bounds": ends} for name, ends in bounds.items()}


def prepare_hbv(options: argparse.Namespace) -> tuple[Bounds, Score]:
    """A year of warm-up, and then the years that are fitted."""
    first, last = options.years
    begin, start, end = f"{first - 1}-10-01", f"{first}-10-01", f"{last}-09-30"
    with open(options.data / "leaf-river" / "leaf_river_1948_1988.csv") as file:
        rows = [row for row in csv.DictReader(file) if begin <= row["date"] <= end]
    Path("forcing.txt").write_text("".join(f"{r['precip_mm']} {r['pet_mm']}\n" for r in rows))
    Path("gauge.csv").write_text(
        "date,flow\n" + "".join(f"{r['date']},{r['flow_mm']}\n" for r in rows))
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", "hbv.so",
                    str(SOURCE / "tests/bench/models/hbv.c"), "-lm"], check=True)
    Path("problem.yaml").write_text(json.dumps({
        "parameters": as_parameters(HBV),
        "observations": {"file": "gauge.csv", "value": "flow", "at": "date",
                         "calibrate": [start, end], "objective": "kge"},
        "model": {"library": "./hbv.so", "files": ["forcing.txt"]}}))

    library = ctypes.CDLL("./hbv.so")
    fitted = np.array([row["date"] >= start for row in rows])
    measured = np.array([float(row["flow_mm"]) for row in rows])[fitted]

    def score(point: list[float]) -> float:
        x, y = np.array(point), np.zeros(len(rows))
        library.hms_model_evaluate(x.ctypes, ctypes.c_size_t(len(x)), ctypes.c_double(0), y.ctypes,
                                   ctypes.c_size_t(len(y)))
        flow = y[fitted]
        return 1 - math.hypot(np.corrcoef(flow, measured)[0, 1] - 1,
                              flow.std() / measured.std() - 1, flow.mean() / measured.mean() - 1)
    return HBV, score


def prepare_raven(options: argparse.Namespace) -> tuple[Bounds, Score]:
    for path in (options.data / "raven-salmon").iterdir():
        shutil.copyfile(path, path.name)
    Path("problem.yaml").write_text(json.dumps({
        "parameters": {**as_parameters(GR4J), "air_snow": {"formula": "1 - x6"},
                       "half_x1": {"formula": "500 * x1"}},
        "observations": {
            "file": "gauge.csv", "value": "flow", "at": "date", "objective": "kge",
            "calibrate": ["1990-10-01", "1994-09-30"], "validate": ["1994-10-01", "1997-09-30"],
            "simulated": {"file": "out/Hydrographs.csv", "value": "gr4j-salmon [m3/s]",
                          "at": "date", "shift": "-1 d"}},
        "model": {"command": "raven salmon -o out/",
                  "templates": {"salmon.rvp.tpl": "salmon.rvp", "salmon.rvc.tpl": "salmon.rvc"}}}))

    def score(point: list[float]) -> float:
        words = [f"{name}={value!r}" for name, value in zip(GR4J, point)]
        done = subprocess.run([options.hms, "eval", ".", "--json", *words], capture_output=True)
        return 1 - float(json.loads(done.stdout)["objective"]) if done.stdout else -math.inf
    return GR4J, score


def perturb(value: float, low: float, high: float, chance: random.Random) -> float:
    """Reflected at a bound, and left on it if that overshoots the other."""
    value += 0.2 * (high - low) * chance.gauss(0, 1)
    if value < low:
        return low if 2 * low - value > high else 2 * low - value
    if value > high:
        return high if 2 * high - value < low else 2 * high - value
    return value


def dds(bounds: Bounds, score: Score, budget: int, seed: int) -> float:
    """Dynamically dimensioned search (Tolson and Shoemaker 2007), from the best of five draws."""
    chance, box = random.Random(seed), list(bounds.values())
    draws = [[chance.uniform(*ends) for ends in box] for _ in range(5)]
    top, best = max((score(point), point) for point in draws)
    steps = budget - len(draws)
    for step in range(1, steps + 1):
        share = 1 - math.log(step) / math.log(steps)
        moved = [i for i in range(len(box)) if chance.random() < share]
        point = list(best)
        for i in moved or [chance.randrange(len(box))]:
            point[i] = perturb(point[i], *box[i], chance)
        if (value := score(point)) >= top:
            top, best = value, point
    return top


def hms(options: argparse.Namespace, budget: int, seed: int) -> float:
    shutil.rmtree("run", ignore_errors=True)
    done = subprocess.run([options.hms, "run", ".", "--inline", "--json", "--out", "run",
                           "--evaluations", str(budget), "--seed", str(seed)],
                          capture_output=True, check=True)
    return 1 - float(json.loads(done.stdout)["minima"][0]["objective"])


def cell(scores: list[float]) -> str:
    return f"{median(scores):.3f} ({min(scores):.3f} to {max(scores):.3f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=["hbv", "raven"])
    parser.add_argument("data", type=lambda text: Path(text).resolve(),
                        help="the folder that holds leaf-river/ and raven-salmon/")
    parser.add_argument("--runs", type=int, nargs="+", default=[60, 250])
    parser.add_argument("--seeds", type=int, default=11)
    parser.add_argument("--years", type=int, nargs=2, default=[1952, 1962], metavar=("FROM", "TO"),
                        help="of hbv: from October of the one to September of the other")
    parser.add_argument("--no-dds", action="store_true")
    parser.add_argument("--hms", type=lambda text: Path(text).resolve(),
                        default=SOURCE / "build" / "hms")
    options = parser.parse_args()
    seeds = range(1, options.seeds + 1)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        bounds, score = (prepare_hbv if options.model == "hbv" else prepare_raven)(options)
        print("| Runs | hms | DDS |\n|---|---|---|")
        for budget in options.runs:
            own = cell([hms(options, budget, seed) for seed in seeds])
            peer = "" if options.no_dds else cell([dds(bounds, score, budget, s) for s in seeds])
            print(f"| {budget} | {own} | {peer} |", flush=True)


if __name__ == "__main__":
    main()
