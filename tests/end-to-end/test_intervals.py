"""Intervals under each error model, and models that are noisy, stateful or rough."""
import json
import math
import random

import numpy as np
import pytest

LINE = {"a": {"bounds": [-10, 10], "start": 1}, "b": {"bounds": [-10, 10], "start": 1}}


def write(hms, x, y, parameters=LINE, model=None, **observations):
    hms.write("data.csv", "x,y\n" + "".join(f"{one!r},{other!r}\n" for one, other in zip(x, y)))
    return hms.write("problem.yaml", json.dumps({
        "parameters": parameters, "model": model or {"formula": "a + b*x"}, "seed": 1,
        "observations": {"file": "data.csv", "value": "y", **observations}}))


def fit(hms, problem, *options):
    result = hms.json("run", problem, "--inline", *(options or ("--strategy", "lm")))
    return result["minima"][0], {each["code"]: each["text"] for each in result["warnings"]}, result


def test_known_sigma_is_not_rescaled(hms):
    best, warnings, _ = fit(hms, write(hms, [0, 1, 2], [1, -1, 3], sigma=2,
                                       absolute_sigma=True))
    assert best["std_error"] == pytest.approx({"a": 2 * math.sqrt(5 / 6), "b": math.sqrt(2)})
    assert np.diff(best["interval95"]["b"]) == pytest.approx(2 * 1.959964 * math.sqrt(2))
    assert not warnings


def test_a_prior_adds_to_the_objective_and_keeps_its_size(hms):
    parameters = {"a": {"bounds": [-10, 10], "prior": {"mean": 1, "sd": 1}},
                  "b": {"bounds": [0.01, 1e4], "scale": "log", "prior": {"mean": 10, "sd": 0.5}}}
    best, _, _ = fit(hms, write(hms, [0], [3], parameters, sigma=1))
    assert best["parameters"] == pytest.approx({"a": 2, "b": 10}, rel=1e-5)
    assert (best["objective"], best["misfit"]) == pytest.approx((2, 1), rel=1e-5)
    assert best["std_error"]["a"] == pytest.approx(math.sqrt(0.5), rel=1e-5)
    assert best["interval95"]["b"] == pytest.approx([10 ** 0.02, 10 ** 1.98], rel=1e-3)


@pytest.mark.parametrize("prior, words", [
    ({"mean": 1}, "needs both"), ({"mean": 1, "sd": 0}, "'sd'"), ({"mean": -4, "sd": 1}, "log"),
    (3, "mean: 2")])
def test_a_bad_prior_is_refused(hms, prior, words):
    parameters = {**LINE, "b": {"bounds": [1, 9], "scale": "log", "prior": prior}}
    said = hms("check", write(hms, [0, 1], [0, 1], parameters), status=2).stderr
    assert "problem.yaml" in said and words in said


def test_autocorrelation_widens_the_intervals_or_is_named(hms):
    noise, x, errors = random.Random(4), list(range(1500)), [0.0]
    while len(errors) < len(x):
        errors.append(0.9 * errors[-1] + math.sqrt(0.19) * noise.gauss(0, 1))
    design = np.c_[np.ones(len(x)), x]
    influence = np.linalg.pinv(design)
    exact = np.sqrt(np.diag(influence @ 0.9 ** abs(np.subtract.outer(x, x)) @ influence.T))
    plain, warnings, _ = fit(hms, write(hms, x, errors))
    assert "errors: ar1" in warnings["autocorrelated"]
    for keys in ({"at": "x"}, {"errors": "ar1"}):
        best, warnings, _ = fit(hms, write(hms, x, errors, **keys))
        assert list(best["std_error"].values()) == pytest.approx(exact, rel=0.2)
        assert best["parameters"] == plain["parameters"] and not warnings


def test_outliers_do_not_widen_a_robust_fits_intervals(hms):
    noise, x = random.Random(2), [i / 100 for i in range(-100, 101)]
    y = [noise.gauss(0, 0.1) + 30 * (i % 40 == 7) for i in range(len(x))]
    best, _, _ = fit(hms, write(hms, x, y, sigma=0.1, loss="cauchy"))
    assert best["std_error"]["a"] == pytest.approx(1.15 * 0.1 / math.sqrt(len(x)), rel=0.25)


def test_a_large_value_gets_the_digits_that_its_error_needs(hms):
    parameters = {"a": {"start": 2460000}}
    problem = write(hms, range(4), [2460000.0061 + e for e in (2e-4, -2e-4, 1e-4, -1e-4)],
                    parameters, {"formula": "a + 0*x"})
    said = hms("run", problem, "--inline", "--strategy", "lm").stdout
    assert "2460000.0061 " in said and "2460000.005809 to 2460000.006391" in said


DECAY = {"a": {"bounds": [0, 10]}, "k": {"bounds": [0.05, 2]}}
MODELS = """import math, random
noise, calls = random.Random(3), []
def decay(a, k):
    return [a * math.exp(-k * t / 4) for t in range(30)]
def clean(p):
    return decay(p["a"], p["k"])
def stochastic(p):
    return [y + noise.gauss(0, 0.1) for y in clean(p)]
def stateful(p):
    calls.append(p["a"] + p["k"])
    return decay(p["a"] + 0.3 * calls[max(len(calls) - 2, 0)] - 1.35, p["k"])
def rough(p):
    return [float("%.6g" % y) for y in decay(p["a"], round(p["k"], 2))]
"""


def decay_problem(hms, function):
    hms.write("models.py", MODELS)
    y = [4 * math.exp(-0.5 * t / 4) + 0.05 * (-1) ** t for t in range(30)]
    return write(hms, range(30), y, DECAY, {"python": f"models.py:{function}"})


@pytest.mark.parametrize("function, codes", [
    ("clean", []), ("stochastic", ["stochastic"]), ("stateful", ["stochastic"]),
    ("rough", ["rough"])])
def test_check_notices_noise(hms, function, codes):
    warnings = hms.json("check", decay_problem(hms, function))["warnings"]
    assert [each["code"] for each in warnings] == codes
    assert function != "rough" or "along k:" in warnings[0]["text"]


def test_a_stochastic_model_gets_one_minimum_and_its_mean_objective(hms):
    best, warnings, result = fit(hms, decay_problem(hms, "stochastic"), "--evaluations", 800)
    assert "stochastic" in warnings and result["evaluations"]["total"] == 800
    assert [each for each in result["minima"] if each["objective"] < 5] == [best]
    assert best["objective"] == pytest.approx(30 * (0.05 ** 2 + 0.1 ** 2), rel=0.15)
    assert best["parameters"] == pytest.approx({"a": 4, "k": 0.5}, rel=0.025)
    assert best["std_error"] == pytest.approx({"a": 0.074, "k": 0.0141}, rel=0.25)


def test_a_rough_model_is_named_and_its_parameters_are_determined(hms):
    best, warnings, _ = fit(hms, decay_problem(hms, "rough"), "--evaluations", 400)
    assert "along k." in warnings["rough"] and not best["undetermined"]
    assert best["std_error"] == pytest.approx({"a": 0.033, "k": 0.0063}, rel=0.5)
