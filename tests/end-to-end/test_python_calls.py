"""The Python package: SciPy's calls, whole problems, and what a result gives."""
import gc
import json
import os
import pickle
import subprocess

import numpy as np
import pytest
from scipy import optimize

import harness
from package import hms

T = np.linspace(0, 5, 40)
Y = 2 * np.exp(-1.3 * T) + np.random.default_rng(0).normal(0, 0.02, T.size)
BOUNDS = {"a": (0, 5), "k": (1e-3, 10)}
QUICK = {"evaluations": 150, "seed": 1}


def decay(t, a, k):
    return a * np.exp(-k * t)


def residuals(p):
    return decay(T, *p) - Y


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def test_minimize_gives_every_minimum_and_leaves_nothing_behind(tmp_path):
    found = hms.minimize(himmelblau, bounds=[(-5, 5)] * 2, seed=1)
    known = [[-3.779310, -3.283186], [-2.805118, 3.131312], [3, 2], [3.584428, -1.848126]]
    assert np.array(sorted(found.xl.tolist())) == pytest.approx(np.array(known), abs=1e-4)
    assert found.success and found.fun == found.objective == found.funl[0] == himmelblau(found.x)
    assert found.minima == json.loads((found.folder / "result.json").read_text())["minima"]
    assert found["nfev"] == found["evaluations"]["total"] and "4 minima" in str(found)
    del found
    gc.collect()
    assert not list(tmp_path.iterdir())


def test_least_squares_agrees_with_scipy_and_wastes_no_call():
    calls = []
    fit = hms.least_squares(lambda p: calls.append(p) or residuals(p), bounds=BOUNDS, **QUICK)
    theirs = optimize.least_squares(residuals, [1, 1])
    assert fit.x == pytest.approx(theirs.x, rel=1e-5) and fit.cost == pytest.approx(theirs.cost)
    assert np.array_equal(fit.fun, residuals(fit.x)) and fit.success
    assert len(calls) == fit.nfev <= 150
    assert np.array_equal(calls, fit.evaluations()[["a", "k"]])
    copy = pickle.loads(pickle.dumps(fit))
    del fit
    assert np.array_equal(copy.fun, residuals(copy.x))


def test_several_workers_are_forks_that_have_the_closure(tmp_path):
    log = os.open("calls", os.O_WRONLY | os.O_APPEND | os.O_CREAT)

    def logged(p, offset, scale):
        os.write(log, b"%d %r\n" % (os.getpid(), np.random.rand()))
        return scale * residuals(p - offset)

    fit = hms.least_squares(logged, bounds=BOUNDS, args=(1,), kwargs={"scale": 2}, workers=3,
                            evaluations=300, seed=1)
    os.close(log)
    pids, draws = zip(*map(str.split, (tmp_path / "calls").read_text().splitlines()))
    assert fit.x == pytest.approx(optimize.least_squares(residuals, [1, 1]).x + 1, rel=1e-4)
    assert len(pids) == len(set(draws)) == fit.nfev
    assert len(set(pids)) >= 3 and not any(map(harness.is_alive, pids))


def test_lockstep_gives_the_bits_of_one_worker():
    alone, together = (hms.minimize(himmelblau, [(-5, 5)] * 2, **QUICK, **options)
                       for options in ({}, {"workers": 2, "lockstep": True}))
    assert alone.minima == together.minima


@pytest.mark.parametrize("ours, theirs", [
    ({}, {}),
    ({"bounds": [(0, 5), (0, 3)], **QUICK}, {}),
    ({"bounds": ([0, 0], [5, 1]), **QUICK}, {"bounds": ([0, 0], [5, 1])}),
    ({"bounds": (0, np.inf), "sigma": 1 + T}, {"sigma": 1 + T}),
    ({"p0": [3, 2], "jac": lambda t, a, k: np.c_[decay(t, 1, k), -t * decay(t, a, k)]}, {})])
def test_curve_fit_agrees_with_scipy(ours, theirs):
    popt, pcov = fit = hms.curve_fit(decay, list(T), Y, **ours)
    expected = optimize.curve_fit(decay, T, Y, **theirs)
    assert popt == pytest.approx(expected[0], rel=1e-4)
    assert "bounds" in theirs or pcov == pytest.approx(expected[1], rel=1e-2)
    assert list(fit.minima[0]["parameters"]) == ["a", "k"]
    assert ("jacobian" in set(fit.evaluations()["status"])) == ("jac" in ours)


def test_curve_fit_takes_gaps_and_fixed_values_and_says_what_the_data_cannot_tell():
    gappy = np.where(T == T[3], np.nan, Y)
    popt, pcov, details, _, flag = hms.curve_fit(
        lambda t, a, unused, k: decay(t, a, k), T, gappy, full_output=True, **QUICK,
        bounds=[{"bounds": (0.1, 10), "scale": "log"}, (0, 1), (1.3, 1.3)])
    shape = np.delete(decay(T, 1, 1.3), 3)
    a = shape @ np.delete(Y, 3) / (shape @ shape)
    assert (popt[0], popt[2], flag) == (pytest.approx(a, rel=1e-5), 1.3, 1)
    assert 0 < pcov[0, 0] < 1e-3 and pcov[1, 1] == np.inf and not pcov[2].any()
    assert details["fvec"] == pytest.approx(decay(T, a, 1.3) - gappy, abs=1e-4, nan_ok=True)


def test_curve_fit_leaves_an_argument_without_bounds_to_its_default():
    fit = hms.curve_fit(lambda t, a, b, c=1: a * t + b + c, T, 3 * T + 2, bounds=([0, 0], [5, 5]),
                        **QUICK)
    assert fit.parameters == pytest.approx({"a": 3, "b": 1})


def test_a_start_without_bounds_is_one_local_search():
    found = hms.minimize(optimize.rosen, [-1.2, 1], jac=optimize.rosen_der)
    assert found.x == pytest.approx([1, 1], abs=1e-4) and found["strategy"] == "lm"


@pytest.mark.parametrize("call, kind, words", [
    (lambda: hms.minimize(himmelblau), hms.InputError, "give bounds"),
    (lambda: hms.minimize(himmelblau, bounds=(0, 1)), hms.InputError, "a pair for each"),
    (lambda: hms.minimize(himmelblau, [(1, 0)]), ValueError, "^the bounds of 'x0'.*reversed"),
    (lambda: hms.minimize(himmelblau, [1], bounds=BOUNDS), ValueError, "1 values.*2 parameters"),
    (lambda: hms.minimize(himmelblau, BOUNDS, worker=2), TypeError, "did you mean 'workers'"),
    (lambda: hms.minimize(himmelblau, BOUNDS, method="BFGS"), TypeError, "no 'method'"),
    (lambda: hms.minimize(himmelblau, BOUNDS, hosts="ada"), ValueError, "Put it in a file"),
    (lambda: hms.minimize(himmelblau, BOUNDS, evaluations=-1), ValueError, "whole number"),
    (lambda: hms.minimize(lambda x: None, BOUNDS), ValueError, "real numbers, not None"),
    (lambda: hms.minimize(lambda x: 1j * x[0], BOUNDS), ValueError, "real numbers"),
    (lambda: hms.minimize(residuals, BOUNDS), ValueError, "gave 40 numbers"),
    (lambda: hms.least_squares(residuals, bounds=((0, 1), (5, 9))), ValueError, "in two ways"),
    (lambda: hms.curve_fit(decay, T, Y, bounds={"k": (0, 1), "a": (0, 1)}), ValueError, "order"),
    (lambda: hms.run("absent.yaml"), hms.InputError, "cannot read absent.yaml"),
    (lambda: hms.open("."), hms.InputError, "is not a run")])
def test_a_mistake_is_named_and_leaves_no_run(call, kind, words, tmp_path):
    with pytest.raises(kind, match=words):
        call()
    assert not list(tmp_path.iterdir())


def test_run_takes_a_file_and_flags_as_the_command_does():
    problem = harness.EXAMPLES / "plume/problem.yaml"
    result = hms.run(problem, evaluations=np.int64(200), seed=3, inline=True, out="kept")
    printed = subprocess.run([harness.PROGRAM, "run", problem, "--evaluations=200", "--seed=3",
                              "--inline", "--json"], capture_output=True, check=True).stdout
    assert result.minima == json.loads(printed)["minima"] == hms.open("kept").minima
    assert hms.open("kept").resume(evaluations=260).nfev == 260


def test_a_dict_finds_its_files_in_the_current_folder_and_may_hold_a_function(tmp_path):
    np.savetxt("data.csv", np.c_[T, Y], delimiter=",", header="t,y", comments="")
    problem = {"parameters": BOUNDS, "observations": {"file": tmp_path / "data.csv", "value": "y"}}
    by_function = hms.run({**problem, "model": lambda p: decay(T, *p)}, **QUICK)
    problem["observations"]["file"] = "data.csv"
    by_formula = hms.run({**problem, "model": {"formula": "a*exp(-k*t)"}}, inline=True, **QUICK)
    assert by_function.x == pytest.approx(by_formula.x, rel=1e-5)
    assert by_function.outputs() == pytest.approx(decay(T, *by_function.x))


def test_a_function_is_told_the_accuracy():
    asked = set()
    found = hms.minimize(lambda x, accuracy: asked.add(accuracy) or himmelblau(x) + accuracy,
                         [(-5, 5)] * 2, accuracy=[1, 0.01], cost=[1, 10], evaluations=400, seed=1)
    assert asked == {1, 0.01} and found.fun == pytest.approx(0.01, abs=1e-4)


def test_tables_are_frames_or_arrays_whatever_the_names():
    names = {"=a, \"b\"": (-5, 5), "id": (-5, 5)}
    with pytest.warns(hms.ResultWarning, match=r"failed \(\d+ nan\)") as caught:
        found = hms.minimize(lambda x: himmelblau(x) if x[0] < 0 else np.nan, names, **QUICK)
    assert caught[0].filename == __file__
    frame, array = found.evaluations(), found.evaluations(frame=False)
    columns = ["id", "level", "status", "objective", "=a, \"b\"", "id.1"]
    assert list(frame.columns) == list(array.dtype.names) == columns
    assert list(array["id"]) == list(range(1, 151))
    assert np.array_equal(array["status"] == "nan", array[columns[4]] >= 0)
    assert frame["objective"].min() == pytest.approx(found.fun, abs=1e-9)
    assert found.minima_table()[list(names)].to_numpy() == pytest.approx(found.xl)
