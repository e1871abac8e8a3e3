#!/usr/bin/env python3
"""Writes the data files of the hymod, lysimeter, mt, raven and diode examples again.

Usage: examples/generate.py build/hms

raven and ngspice must be on the path.
"""
import csv
import datetime
import json
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Iterable, Sequence

EXAMPLES = Path(__file__).resolve().parent
HYMOD_TRUTH = [160, 0.55, 0.6, 0.04, 0.55]
LYSIMETER_TRUTH = [0.44, 0.036, 1.56, 24.96, 0.45, 0.020, 1.41, 10.8, 0.46, 0.016, 1.37, 6.0]
LYSIMETER_NOISE = {"outflow": 0.01, "theta10": 1.1e-4, "theta45": 1.1e-4, "theta130": 1.1e-4}
MT_TRUTH = [0.3, 0.1, 0.5, 1.0]
RAVEN_TRUTH = "capacity=180 beta=2.5 melt=3.5 percolation=2 k_quick=0.25 k_slow=0.02"
DIODE_TRUTH = "is=2.5e-9 n=1.75 rs=0.6"
MT_RECEIVERS_KM = [-18, -9, -4, 0, 2, 6, 12]


def write(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def simulate(hms: str, model: dict[str, Any], truth: Sequence[float], count: int) -> list[float]:
    problem = {
        "parameters": {f"p{i}": {"bounds": [value / 2, value * 2], "start": value}
                       for i, value in enumerate(truth)},
        "observations": {"values": [0] * count},
        "model": model,
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.yaml")
        path.write_text(json.dumps(problem))
        printed = subprocess.check_output([hms, "eval", str(path), "--json"])
    return [float(value) for value in json.loads(printed)["outputs"]]


def weather(rng: random.Random, days: int) -> list[tuple[str, float, float]]:
    """A wet temperate climate: rain comes in spells, and evaporation peaks in July."""
    rows = []
    wet = False
    for day in range(days):
        wet = rng.random() < (0.65 if wet else 0.3)
        rain = rng.expovariate(1 / 7.5) if wet else 0
        season = 2.1 - 1.8 * math.cos(2 * math.pi * (day - 5) / 365.25)
        pet = season * rng.uniform(0.8, 1.2) * (0.75 if wet else 1.15)
        date = datetime.date(2001, 1, 1) + datetime.timedelta(day)
        rows.append((date.isoformat(), round(rain, 1), round(pet, 2)))
    return rows


def hymod(hms: str) -> None:
    rng = random.Random(1)
    record = EXAMPLES / "hymod" / "record.csv"
    days = weather(rng, 1095)
    write(record, "date,rain,pet", days)
    model = {"builtin": "hymod", "options": {"forcing": str(record)}}
    flows = simulate(hms, model, HYMOD_TRUTH, len(days))
    write(record, "date,rain,pet,flow",
          [(*day, f"{flow * rng.lognormvariate(0, 0.1):.3f}") for day, flow in zip(days, flows)])


def lysimeter(hms: str) -> None:
    rng = random.Random(2)
    folder = EXAMPLES / "lysimeter"
    days = weather(rng, 273)
    write(folder / "weather.csv", "date,rain,pet", days)
    rows = [(f"{series}_{date[5:]}", series, sigma)
            for series, sigma in LYSIMETER_NOISE.items() for date, _, _ in days[90:]]
    model = {"builtin": "lysimeter", "options": {"weather": str(folder / "weather.csv")}}
    values = simulate(hms, model, LYSIMETER_TRUTH, len(rows))
    write(folder / "observations.csv", "name,series,sigma,value",
          [(*row, f"{rng.gauss(value, row[2]):.6f}") for row, value in zip(rows, values)])


def mt(hms: str) -> None:
    names = [f"{part}_{x}km" for x in MT_RECEIVERS_KM for part in ("re", "im")]
    values = simulate(hms, {"builtin": "mt2d", "accuracy": [1e-5]}, MT_TRUTH, len(names))
    write(EXAMPLES / "mt" / "impedances.csv", "name,impedance",
          [(name, f"{value:.6e}") for name, value in zip(names, values)])


def evaluate(hms: str, example: str, truth: str) -> list[float]:
    printed = subprocess.check_output([hms, "eval", EXAMPLES / example, "--json", *truth.split()])
    return [float(value) for value in json.loads(printed)["outputs"]]


def raven(hms: str) -> None:
    rng = random.Random(4)
    days = weather(rng, 273 + 1826)[273:]
    lines = [":Gauge valley", ":Latitude 49.5", ":Longitude 19.5", ":Elevation 600", ":MultiData",
             f"{days[0][0]} 00:00:00 1.0 {len(days)}",
             ":Parameters PRECIP TEMP_DAILY_MIN TEMP_DAILY_MAX PET", ":Units mm/d C C mm/d"]
    temperatures, spell = [], 0.0
    for day, (_, rain, pet) in enumerate(days):
        spell = 0.8 * spell + rng.gauss(0, 2)
        temperatures.append(6 - 11 * math.cos(2 * math.pi * (day - 105) / 365.25) + spell)
        whole = round(temperatures[-1])
        lines.append(f"{rain} {whole - 4} {whole + 4} {pet}")
    text = "\n".join([*lines, ":EndMultiData", ":EndGauge", ""])
    (EXAMPLES / "raven" / "creek.rvt").write_text(text)
    gauge = EXAMPLES / "raven" / "gauge.csv"
    write(gauge, "date,flow", [(day[0], 1 + rng.random()) for day in days])
    rows, error = [], 0.0
    for (date, _, _), flow, warmth in zip(days, evaluate(hms, "raven", RAVEN_TRUTH), temperatures):
        error = 0.7 * error + rng.gauss(0, 0.05)
        rows.append((date, "Ice" if warmth < -9 else f"{flow * math.exp(error):.3g}"))
    write(gauge, "date,flow", rows[365:])


def diode(hms: str) -> None:
    rng = random.Random(5)
    table = EXAMPLES / "diode" / "measured.csv"
    voltages = [round(0.3 + 0.025 * step + rng.gauss(0, 0.004), 4) for step in range(25)]
    write(table, "voltage,current", [(voltage, 1) for voltage in voltages])
    currents = [f"{current * rng.lognormvariate(0, 0.02):.4g}"
                for current in evaluate(hms, "diode", DIODE_TRUTH)]
    write(table, "voltage,current", zip(voltages, currents))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for example in (hymod, lysimeter, mt, raven, diode):
        example(sys.argv[1])
