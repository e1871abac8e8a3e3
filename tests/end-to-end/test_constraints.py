"""Integers, constraints, derived parameters and maximising, in every strategy."""
import csv
import sys

import pytest

import harness

STRATEGIES = ["auto", "hms", "sea", "cmaes", "cmaes-rbf", "clpso", "g-clpso", "tribes", "squads",
              "multistart", "lm"]
# The highest allowed output is 9.87, at n = 3, a = 0.7 and b = 0.3.
PEAK = """
parameters:
  a: {bounds: [0, 1]}
  b: {bounds: [0, 1]}
  n: {bounds: [0, 6], integer: true}
  total: {formula: a + b}
constraints: [total <= 1]
maximize: true
model: {formula: 10 - (a - 0.9)^2 - (b - 0.5)^2 - 1.25 * (n - 3.2)^2}
seed: 1
"""


def rows_of(hms):
    return [{name: float(cell) for name, cell in row.items() if name != "status"}
            for row in csv.DictReader(hms("export", "run").stdout.splitlines())]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_keeps_to_them(hms, strategy):
    hms.write("problem.yaml", PEAK)
    result = hms.json("run", "problem.yaml", "--out", "run", "--inline", "--strategy", strategy,
                      "--evaluations", 1000)
    rows = rows_of(hms)
    assert result["evaluations"]["failed"] == 0
    assert all(row["a"] + row["b"] == row["total"] <= 1 and row["n"].is_integer() for row in rows)
    best = result["minima"][0]
    assert best["objective"] == pytest.approx(max(row["objective"] for row in rows), abs=1e-6)
    assert best["objective"] == pytest.approx(9.87, abs=5e-3) and best["parameters"]["n"] == 3


def test_the_target_the_tap_and_the_summary_keep_the_models_sign(hms):
    hms.write("problem.yaml", PEAK)
    done = hms("run", "problem.yaml", "--out", "run", "--workers", 2, "--target", 9.8699,
               "--tap", "tap")
    assert "reached its target" in done.stdout and "on the constraint total <= 1" in done.stdout
    assert " 9.8" in done.stdout and "-9.8" not in done.stdout
    solved = [event["objective"] for event in harness.read_tap(hms.folder / "tap")
              if event["type"] == "solved"]
    assert 9.8699 <= max(solved) <= 9.87
    assert hms.json("status", "run")["minima"][0]["on_constraint"] == ["total <= 1"]
    assert hms.json("eval", "run")["objective"] == pytest.approx(9.87, abs=1e-4)


def test_check_and_eval_never_call_the_model_outside(hms):
    hms.write("model.py", "def f(p):\n    assert p['a'] + p['b'] <= 0.5\n"
                          "    return p['a'] - p['b'] + len(range(p['n']))\n")
    hms.write("problem.yaml", f"""
parameters: {{a: {{bounds: [0, 1]}}, b: {{bounds: [0, 1]}}, n: {{bounds: [1, 4], integer: true}}}}
constraints: a + b <= 0.5
model: {{python: model.py:f, interpreter: {sys.executable}}}""")
    checked = hms.json("check", "problem.yaml")
    assert checked["no_effect"] == [] and checked["failed_moves"] == {}
    point = hms.json("eval", "problem.yaml", "a=0.4")["parameters"]
    assert point == pytest.approx({"a": 0.4, "b": 0.1, "n": 3})
    assert "a + b <= 0.5" in hms("eval", "problem.yaml", "a=0.4", "b=0.2", status=2).stderr
    assert "whole number" in hms("eval", "problem.yaml", "n=2.5", status=2).stderr


def test_the_search_sees_a_value_as_its_format_writes_it(hms):
    hms.write("in.tpl", "{k:%.2f} {twice}\n")
    hms.write("problem.yaml", """
parameters: {k: {bounds: [0, 10]}, twice: {formula: 2 * k}}
observations: {values: [3.141, 6.282]}
model: {command: cat in, templates: {in.tpl: in}}""")
    result = hms.json("run", "problem.yaml", "--inline", "--strategy", "lm")
    assert result["minima"][0]["parameters"] == {"k": 3.14, "twice": 6.28}
