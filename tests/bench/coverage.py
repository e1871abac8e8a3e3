"""How often hms's 95% intervals cover the truth, over synthetic data sets.

usage: coverage.py HMS [DATA_SETS]
"""
import json
import os
import subprocess
import sys
import tempfile

import numpy as np

TRUTH = {"level": 10, "swing": 1, "drop": 3, "rate": 0.03}
FORMULA = "level + swing*sin(t/15) + drop*exp(-rate*t)"
PARAMETERS = {"level": {"bounds": [0, 20]}, "swing": {"bounds": [-5, 5]},
              "drop": {"bounds": [0, 10]}, "rate": {"bounds": [0.001, 0.3], "scale": "log"}}
SIGMA = 0.15

# The times, the errors' correlation over one day, and what the problem file says.
CASES = {
    "independent, 40 rows": ("sparse", 0, {}),
    "independent, dated": ("daily", 0, {"at": "t"}),
    "independent, absolute_sigma": ("sparse", 0, {"sigma": SIGMA, "absolute_sigma": True}),
    "independent, a prior": ("sparse", 0, {"sigma": SIGMA, "prior": 0.05}),
    "5% outliers, huber": ("daily", 0, {"sigma": SIGMA, "loss": "huber", "outliers": 0.05}),
    "AR(1) 0.9": ("daily", 0.9, {"at": "t"}),
    "AR(1) 0.9, 120 days": ("short", 0.9, {"at": "t"}),
    "AR(1) 0.9, gaps": ("gaps", 0.9, {"at": "t"}),
    "AR(1) 0.9, uneven": ("uneven", 0.9, {"at": "t"}),
    "AR(1) 0.9, absolute_sigma": ("daily", 0.9, {"at": "t", "sigma": SIGMA,
                                                 "absolute_sigma": True}),
    "AR(1) 0.9, taken as independent": ("daily", 0.9, {}),
}


def times(kind, random):
    days = np.arange(365.0)
    if kind == "gaps":
        return days[(random.random(365) > 0.2) & ((days < 150) | (days > 200))]
    if kind == "uneven":
        return np.cumsum(random.exponential(1.5, 250))
    return {"sparse": days[:200:5], "daily": days, "short": days[:120]}[kind]


def write_problem(folder, case, random):
    kind, correlation, keys = case
    keys, t = dict(keys), times(kind, random)
    errors = random.normal(0, SIGMA, len(t))
    for i in range(1, len(t)):
        kept = correlation ** (t[i] - t[i - 1])
        errors[i] = kept * errors[i - 1] + np.sqrt(1 - kept ** 2) * errors[i]
    errors[random.random(len(t)) < keys.pop("outliers", 0)] *= 20
    y = (TRUTH["level"] + TRUTH["swing"] * np.sin(t / 15)
         + TRUTH["drop"] * np.exp(-TRUTH["rate"] * t) + errors)
    np.savetxt(f"{folder}/data.csv", np.c_[t, y], delimiter=",", header="t,y", comments="")
    parameters = {name: dict(entry, start=1.2 * TRUTH[name]) for name, entry in PARAMETERS.items()}
    if "prior" in keys:
        sd = keys.pop("prior")
        parameters["level"]["prior"] = {"mean": random.normal(TRUTH["level"], sd), "sd": sd}
    with open(f"{folder}/problem.yaml", "w") as file:
        json.dump({"parameters": parameters, "model": {"formula": FORMULA}, "strategy": "lm",
                   "observations": {"file": "data.csv", "value": "y", **keys}}, file)


def fit(hms, case, seed):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        write_problem(folder, case, np.random.default_rng(seed))
        result = json.loads(subprocess.run(
            [hms, "run", folder, "--inline", "--json", "--out", f"{folder}/run"], check=True,
            capture_output=True, env=dict(os.environ, OPENBLAS_NUM_THREADS="1")).stdout)
    intervals = result["minima"][0]["interval95"]
    return [bool(intervals[name]) and intervals[name][0] <= value <= intervals[name][1]
            for name, value in TRUTH.items()] + [bool(result["warnings"])]


def main(hms, count="200"):
    print("| Errors | " + " | ".join(TRUTH) + " | Warned |")
    for name, case in CASES.items():
        shares = np.mean([fit(hms, case, seed) for seed in range(int(count))], axis=0)
        print(f"| {name} | " + " | ".join(f"{100 * share:.1f}%" for share in shares) + " |",
              flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
