"""`hms run`: its examples, its result, and the ways in which it ends."""
import csv
import io
import json
import os
import pty
import signal

import pytest

import probe_model
from harness import EXAMPLES, is_alive, read_tap, wait_until

LINE = """
parameters:
  slope: {bounds: [0.01, 100], scale: log}
  offset: {bounds: [%s, 5]}
  unused: {fixed: 7}
observations: {file: line.csv, value: y}
model: {formula: "%s"}
strategy: lm
"""
POINTS = "x,y\n0,1.1\n1,2.9\n2,5.2\n3,6.8\n4,9.0\n"


def test_the_plume_example_locates_the_source(hms):
    done = hms("run", EXAMPLES / "plume" / "problem.yaml")
    assert "0.277606" in done.stdout and "95% interval" in done.stdout
    (folder,) = (hms.folder / "runs").iterdir()
    minima = json.loads((folder / "result.json").read_text())["minima"]
    assert minima[0]["converged"]
    assert list(minima[0]["parameters"].values()) == pytest.approx(
        [1123.490, 1393.054, 256.108, 273.147], abs=2e-3)
    minima = hms.json("run", EXAMPLES / "plume" / "problem.yaml", "--inline")["minima"]
    assert minima[1]["objective"] == pytest.approx(746.39, abs=0.01)


def test_the_trees_of_the_hms_paper_reach_their_targets(hms):
    ackley = hms.json("run", EXAMPLES / "ackley" / "problem.yaml", "--inline", "--seed", 1)
    assert ackley["status"] == "target" and ackley["minima"][0]["objective"] <= 1e-4
    three = hms.json("run", EXAMPLES / "three-gaussians" / "problem.yaml", "--inline", "--seed", 1)
    assert three["status"] == "target"
    assert probe_model.found(three) == {(3, 2, 1, 0), (1, -3, -1, 3), (-2.5, 2, 2, 2)}


def test_uncertainty_is_that_of_linear_regression(hms):
    hms.write("line.csv", POINTS)
    (best,) = hms.json("run", hms.write("p.yaml", LINE % (-5, "slope*x + offset")))["minima"]
    assert best["parameters"] == pytest.approx({"slope": 1.97, "offset": 1.06, "unused": 7})
    variance = 0.091 / 3
    assert best["std_error"] == pytest.approx(
        {"slope": (variance / 10) ** 0.5, "offset": (variance * 0.6) ** 0.5}, rel=1e-4)
    half_width = 3.182446 * best["std_error"]["offset"]
    assert best["interval95"]["offset"] == pytest.approx([1.06 - half_width, 1.06 + half_width])
    assert best["correlation"][0] == pytest.approx([1, -2 / 6 ** 0.5], rel=1e-4)


def test_bounds_and_undetermined_parameters_are_named(hms):
    hms.write("line.csv", POINTS)
    done = hms("run", hms.write("p.yaml", LINE % (2, "slope*x + offset")), "--out", "bound")
    assert "on its lower bound" in done.stdout
    assert hms.json("status", "bound")["minima"][0]["on_bound"] == {"offset": "lower"}
    done = hms("run", hms.write("p.yaml", LINE % (-5, "slope*x + 0*offset")), "--out", "free")
    assert "not determined by the data" in done.stdout
    best = hms.json("status", "free")["minima"][0]
    assert best["undetermined"] == ["offset"]
    assert best["std_error"]["offset"] is None and best["std_error"]["slope"] > 0


@pytest.mark.parametrize("strategy", ["auto", "hms", "multistart"])
def test_with_no_stop_it_ends_by_itself_with_each_minimum_once(hms, strategy):
    result = hms.json("run", probe_model.write_problem(hms), "--inline", "--strategy", strategy)
    assert result["status"] == "converged"
    assert len(result["minima"]) == len(probe_model.found(result))
    assert len(result["minima"]) >= (3 if strategy == "hms" else 4)
    assert probe_model.found(result) <= probe_model.MINIMA


@pytest.mark.parametrize("budget", [1, 7, 101])
def test_every_minimum_is_a_stored_evaluation_also_after_an_early_stop(hms, budget):
    problem = probe_model.write_problem(hms)
    result = hms.json("run", problem, "--evaluations", budget, "--out", "run")
    assert result == json.loads((hms.folder / "run" / "result.json").read_text())
    rows = list(csv.DictReader(io.StringIO(hms("export", "run").stdout)))
    assert result["status"] == "budget"
    assert len(rows) == sum(probe_model.calls(hms).values()) == budget
    stored = {(float(row["objective"]), float(row["a"]), float(row["b"])) for row in rows}
    listed = {(each["objective"], *each["parameters"].values()) for each in result["minima"]}
    assert listed and listed <= stored
    assert result["minima"][0]["objective"] == pytest.approx(min(stored)[0], abs=1e-12)


def test_a_short_run_still_reports_the_finest_accuracy(hms):
    problem = probe_model.write_problem(hms, model={"accuracy": [0.5, 0.1, 0.01]}, strategy="hms")
    result = hms.json("run", problem, "--inline", "--evaluations", 20)
    assert result["evaluations"]["by_level"] == [19, 0, 1] and result["minima"][0]["level"] == 2


@pytest.mark.parametrize("strategy", ["auto", "hms", "lm", "multistart", "sea"])
def test_a_start_is_tried_first(hms, strategy):
    parameters = {"a": {"bounds": [-6, 6], "start": 0.1},
                  "b": {"bounds": [0.01, 6], "scale": "log", "start": 0.3}}
    problem = probe_model.write_problem(hms, parameters=parameters, strategy=strategy)
    hms("run", problem, "--workers", 4, "--evaluations", 1)
    assert list(probe_model.calls(hms)) == [(0.1, 0.3, 0)]


def test_every_seed_repeats_and_a_drawn_one_is_recorded(hms):
    def run(*options):
        return probe_model.repeatable(hms.json("run", EXAMPLES / "ackley" / "problem.yaml",
                                               "--inline", "--evaluations", 300, *options))
    assert run("--seed", 0) == run("--seed", 0) != run("--seed", 1)
    drawn = run()
    assert run("--seed", drawn["seed"]) == drawn and run()["seed"] != drawn["seed"]


@pytest.mark.parametrize("mode", ["--inline", "--workers=2"])
@pytest.mark.parametrize("fault, cause", [("return 1", "error"), ("y[0] = NAN", "nan"),
                                          ("abort()", "crash"), ("exit(3)", "crash")])
def test_a_failing_call_costs_that_one_evaluation(hms, mode, fault, cause):
    problem = probe_model.write_problem(hms, extra=f"if (x[0] < -4.5) {fault};")
    result = hms.json("run", problem, mode, "--evaluations", 400)
    calls = probe_model.calls(hms)
    failing = sum(a < -4.5 for a, _, _ in calls)
    assert sum(calls.values()) == 400 and failing > 0
    assert result["evaluations"]["failures"] == {cause: failing}
    assert result["minima"][0]["objective"] < 1e-8


@pytest.mark.parametrize("mode", ["--inline", "--workers=2"])
def test_the_time_limit_cuts_off_a_call_that_hangs(hms, mode):
    problem = probe_model.write_problem(hms, microseconds=2000, extra="while (x[0] < -4) pause();")
    assert hms.json("run", problem, mode, "--time", "0.5s")["status"] == "time"


@pytest.mark.parametrize("ending, status", [(signal.SIGINT, 130), (signal.SIGTERM, 130),
                                            (signal.SIGKILL, -signal.SIGKILL)])
@pytest.mark.parametrize("mode", ["--inline", "--workers=2"])
def test_however_it_ends_no_process_or_socket_is_left(hms, tmp_path_factory, mode, ending, status):
    temporary = tmp_path_factory.mktemp("t")
    problem = probe_model.write_problem(hms, microseconds=5000, strategy="hms")
    process = hms.start("run", problem, "--out", "run", "--tap", "tap", "--evaluations", 10**5,
                        mode, env={**os.environ, "TMPDIR": str(temporary)}, start_new_session=True)
    wait_until(lambda: len(probe_model.calls(hms)) > 150)
    assert list(temporary.rglob("hms-hub"))
    os.killpg(process.pid, ending)
    process.communicate()
    assert process.returncode == status
    pids = {event["pid"] for event in read_tap(hms.folder / "tap") if "pid" in event}
    wait_until(lambda: not any(map(is_alive, pids)) and not list(temporary.iterdir()), 10)
    if ending != signal.SIGKILL:
        result = json.loads((hms.folder / "run" / "result.json").read_text())
        assert result["status"] == "interrupted" and result["minima"]
        assert result["evaluations"]["total"] >= 148 and not result["evaluations"]["failed"]


def test_a_terminal_gets_a_progress_line(hms):
    problem = probe_model.write_problem(hms, microseconds=2000)
    ours, theirs = pty.openpty()
    process = hms.start("run", problem, "--json", "--time", "1s", stderr=theirs)
    os.close(theirs)
    shown = b""
    while b"best" not in shown:
        shown += os.read(ours, 4096)
    assert json.loads(process.communicate()[0])["status"] == "time"
    os.close(ours)


def test_a_run_is_never_overwritten(hms):
    problem = probe_model.write_problem(hms, stop={"evaluations": 5})
    hms("run", problem, "--inline", "--out", "run")
    before = (hms.folder / "run" / "store.sqlite").read_bytes()
    assert "already holds a run" in hms("run", problem, "--out", "run", status=2).stderr
    assert (hms.folder / "run" / "store.sqlite").read_bytes() == before


@pytest.mark.parametrize("options, words", [
    (["--workers", "-1"], "--workers needs a whole number"),
    (["--evaluations", "0"], "--evaluations needs a whole number"),
    (["--target", "1,5"], "--target needs a number"),
    (["--time", "soon"], "--time needs a duration"),
    (["--inline", "--lockstep"], "choose one"),
    (["--strategy", "hsm"], "hms"),
    (["--tap", "no/such/folder"], "cannot write"),
    (["--tap", "problem.yaml"], "would overwrite"),
    (["--sede", "1"], "no option --sede")])
def test_bad_usage_leaves_no_run(hms, options, words):
    problem = probe_model.write_problem(hms)
    assert words in hms("run", problem, "--out", "run", *options, status=2).stderr
    assert not (hms.folder / "run").exists()


def test_found_at_is_when_a_minimum_was_first_found(hms):
    result = hms.json("run", probe_model.write_problem(hms), "--inline", "--evaluations", 8000)
    assert max(minimum["found_at"] for minimum in result["minima"]) < 1500


def test_a_narrow_box_gets_the_digits_that_it_needs(hms):
    problem = hms.write("p.yaml", "parameters: {day: {bounds: [2460000, 2460001]}}\n"
                                  "model: {formula: (day - 2460000.25)^2}\n")
    assert "2460000.25" in hms("run", problem, "--inline", "--strategy", "lm").stdout


def test_output_that_cannot_be_written_is_a_failure(hms):
    with open("/dev/full", "w") as full:
        process = hms.start("eval", EXAMPLES / "plume" / "problem.yaml", stdout=full)
    assert process.wait() == 1


def test_a_budget_too_thin_for_its_workers_gets_a_warning(hms):
    problem = probe_model.write_problem(hms, width=16)
    assert "allow 800" in hms("run", problem, "--inline", "--evaluations", 100).stderr
    assert "allow" not in hms("run", problem, "--inline", "--evaluations", 800).stderr


def test_the_finest_level_begins_with_the_curvature_learnt_under_noise_at_the_coarsest(hms):
    hms.library("valley", r"""
        #include <stdio.h>
        #include <stdlib.h>
        int hms_model_evaluate(const double *x, size_t n, double accuracy, double *y, size_t m) {
            double sum = 1;
            for (size_t i = 0; i + 1 < n; i++) {
                double a = x[i] + accuracy, b = x[i + 1] + accuracy;
                sum += 100 * (b - a * a) * (b - a * a) + (1 - a) * (1 - a);
            }
            char text[32];
            snprintf(text, sizeof text, "%.6e", sum);
            *y = atof(text);
            return 0;
        }""")
    problem = hms.write("valley.yaml", json.dumps({
        "parameters": {f"x{i}": {"bounds": [-1, 4]} for i in range(6)},
        "model": {"library": "./valley.so", "accuracy": [0.05, 0.001], "cost": [1, 6]},
        "stop": {"target": 1.0001, "evaluations": 20000}}))
    results = [hms.json("run", problem, "--inline", "--seed", seed) for seed in range(5)]
    assert {result["status"] for result in results} == {"target"}
    assert sum(result["evaluations"]["by_level"][1] for result in results) < 5 * 80
    assert probe_model.repeatable(results[0]) == probe_model.repeatable(
        hms.json("run", problem, "--lockstep", "--seed", 0))
