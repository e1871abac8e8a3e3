"""--posterior, on problems whose posteriors are known exactly."""
import csv
import json
import math
import random

import numpy as np
import pytest
from harness import read_tap, wait_until

X = [i / 10 for i in range(40)]
NOISE = random.Random(8)
Y = [1 + 0.5 * x + NOISE.gauss(0, 0.2) for x in X]
LINE = {"a": {"bounds": [-5, 5]}, "b": {"bounds": [-5, 5]}}


def write(hms, formula="a + b*x", parameters=LINE, y=Y, more=None, **observations):
    hms.write("data.csv", "x,y\n" + "".join(f"{one},{other!r}\n" for one, other in zip(X, y)))
    return hms.write("problem.yaml", json.dumps({
        "parameters": parameters, "model": {"formula": formula}, "seed": 1, **(more or {}),
        "observations": {"file": "data.csv", "value": "y", **observations}}))


def sample(hms, problem, *options, out="run"):
    return hms.json("run", problem, "--posterior", "--out", out, *options)


def table(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def test_a_finished_linear_fit_gets_students_posterior_and_its_bands(hms):
    problem = write(hms, at="x", errors="independent", calibrate=[0, 2.95], validate=[3, 4])
    before = hms.json("run", problem, "--inline", "--strategy", "lm", "--out", "run")
    assert "posterior" not in before
    result = hms.json("resume", "run", "--posterior", "--tap", "tap")
    best, posterior = result["minima"][0], result["posterior"]
    assert posterior["settled"] and not result["warnings"]
    assert best["probability"] == pytest.approx(1)
    added = result["evaluations"]["total"] - before["evaluations"]["total"]
    assert 0 < added <= posterior["evaluations"]
    for name, found in posterior["parameters"].items():
        assert found["interval95"] == pytest.approx(best["interval95"][name],
                                                    abs=0.25 * best["std_error"][name])
    rows = table(hms.folder / "run" / "posterior.csv")
    assert list(rows[0]) == ["weight", "minimum", "a", "b"]
    assert column(rows, "weight") @ column(rows, "b") == pytest.approx(
        posterior["parameters"]["b"]["mean"])

    design = np.c_[np.ones(40), X]
    size = math.sqrt(best["objective"] / 28)
    leverage = np.sum(design @ np.linalg.inv(design[:30].T @ design[:30]) * design, axis=1)
    fit = table(hms.folder / "run" / "fit.csv")
    for prefix, variance in (("", leverage), ("observed_", leverage + 1)):
        widths = column(fit, prefix + "high95") - column(fit, prefix + "low95")
        assert widths == pytest.approx(2 * 2.048 * size * np.sqrt(variance), rel=0.12)

    events = read_tap(hms.folder / "tap")
    assert any(each["type"] == "sprout" and each["engine"] == "posterior" for each in events)
    assert any(each["type"] == "accept" and each["action"] == "sample" for each in events)
    assert hms.json("resume", "run")["posterior"] == posterior


@pytest.mark.parametrize("strategy", ["auto", "lm"])
def test_minima_are_weighed_by_their_mass(hms, strategy):
    """The two fit equally well, but where a is negative it is three times as free. A lone local
    search finds only one."""
    problem = write(hms, "max(3*a, -a) + b*x", sigma=0.2, absolute_sigma=True)
    result = sample(hms, problem, "--inline", "--evaluations", 300, "--strategy", strategy)
    assert result["posterior"]["settled"] and result["evaluations"]["total"] <= 300
    chances = {each["parameters"]["a"] < 0: each["probability"] for each in result["minima"][:2]}
    assert chances == pytest.approx({True: 0.75, False: 0.25}, abs=0.03)
    for row in table(hms.folder / "run" / "posterior.csv"):
        assert float(row["a"]) * result["minima"][int(row["minimum"]) - 1]["parameters"]["a"] > 0


def test_priors_integers_and_constraints_are_respected(hms):
    parameters = {"a": {"bounds": [-5, 5]}, "n": {"bounds": [1, 4], "integer": True},
                  "k": {"bounds": [1e-3, 1e3], "scale": "log", "prior": {"mean": 10, "sd": 0.3}}}
    problem = write(hms, "a + x/2 + 0*n*k", parameters, more={"constraints": ["k <= 10"]},
                    sigma=0.2)
    sample(hms, problem, "--inline", "--evaluations", 250)
    rows = table(hms.folder / "run" / "posterior.csv")
    weights, k = column(rows, "weight"), column(rows, "k")
    assert [weights @ (column(rows, "n") == n) for n in (1, 2, 3, 4)] == pytest.approx([0.25] * 4,
                                                                                       abs=0.04)
    assert k.max() <= 10 and weights @ (k < 10 ** 0.7) == pytest.approx(0.317, abs=0.04)


def test_a_robust_loss_is_sampled_as_it_stands(hms):
    y = [value + 5 * (i % 9 == 0) for i, value in enumerate(Y)]
    problem = write(hms, "a + x/2", {"a": LINE["a"]}, y, sigma=0.2, absolute_sigma=True,
                    loss="huber")
    found = sample(hms, problem, "--inline", "--strategy", "lm")["posterior"]
    grid = np.linspace(0.5, 1.5, 2001)
    misses = abs(np.subtract.outer(grid, np.array(y) - np.array(X) / 2)) / 0.2
    losses = np.where(misses < 1, misses ** 2, 2 * misses - 1).sum(axis=1)
    shares = np.cumsum(np.exp((losses.min() - losses) / 2))
    assert np.interp(found["parameters"]["a"]["interval95"], grid, shares / shares[-1]) \
        == pytest.approx([0.025, 0.975], abs=0.015)


def test_a_run_that_is_cut_short_says_so_and_carries_on(hms):
    result = sample(hms, write(hms), "--inline", "--evaluations", 40)
    assert not result["posterior"]["settled"] and result["evaluations"]["total"] == 40
    assert any(each["code"] == "cut-short" and "posterior" in each["text"]
               for each in result["warnings"])
    result = hms.json("resume", "run", "--evaluations", 250)
    assert result["posterior"]["settled"] and not result["warnings"]


def test_an_exact_fit_has_nothing_to_sample(hms):
    problem = write(hms, "a*exp(b*x)", y=[2 * math.exp(-0.7 * x) for x in X])
    result = sample(hms, problem, "--inline", "--evaluations", 300)
    assert not result["posterior"]["settled"]
    assert ["is exact" in each["text"] for each in result["warnings"]] == [True]


def test_a_killed_run_in_processes_gives_the_inline_sample(hms):
    problem = write(hms, "a*exp(b*x)", more={"width": 3})
    wanted = sample(hms, problem, "--inline", "--evaluations", 250, out="inline")
    hub = hms.start("run", problem, "--posterior", "--lockstep", "--workers", 2, "--evaluations",
                    250, "--out", "run", "--tap", "tap")
    wait_until(lambda: any(each.get("action") == "sample" and each["type"] == "accept"
                           for each in read_tap(hms.folder / "tap")))
    hub.kill()
    hub.wait()
    assert hms.json("resume", "run")["posterior"] == wanted["posterior"]


@pytest.mark.parametrize("keys, words", [({"objective": "kge"}, "objective: sse"),
                                         ({"y": Y[:2]}, "absolute_sigma")])
def test_what_has_no_likelihood_is_refused(hms, keys, words):
    assert words in hms("run", write(hms, **keys), "--posterior", status=2).stderr
    assert not (hms.folder / "runs").exists()
