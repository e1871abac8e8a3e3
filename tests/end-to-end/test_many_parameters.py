"""Priors, regularisation, inequalities, forecasts and ensembles, against exact answers."""
import csv
import json
import shutil
import subprocess
import sys

import pytest

import browser
import harness

numpy = pytest.importorskip("numpy")
from linear_case import LinearCase, read_jcb  # noqa: E402

QUICK = ("--inline", "--seed", 1, "--out", "run")


def column(result, key):
    return numpy.array([forecast[key] for forecast in result["forecasts"].values()])


def point_of(result):
    return numpy.array(list(result["minima"][0]["parameters"].values()))


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def read_table(path):
    header, *rows = csv.reader(path.read_text().splitlines())
    return header, numpy.array(rows, float)


def test_forecasts_keep_their_uncertainty_when_many_searches_end_at_the_minimum(hms):
    case = LinearCase(8, 5, reach=3)
    path = case.write_problem(hms)
    # So that the first parameter's differences lie furthest out.
    path.write_text(path.read_text().replace("start: 1}", "start: 1, step: 0.3}", 1)
                    .replace("start: 1}", "start: 1, step: 0.001}"))
    result = hms.json("run", path, "--strategy", "multistart", "--evaluations", 1500, *QUICK)
    assert column(result, "sd") == pytest.approx(case.exact()[2], rel=1e-3)


@pytest.mark.parametrize("strategy", ["lm", "ensemble"])
def test_a_prior_gives_the_most_probable_point_and_exact_forecasts(hms, strategy):
    case = LinearCase(8, 5, reach=3)
    point, means, sds, prior_sds = case.exact()
    result = hms.json("run", case.write_problem(hms), "--strategy", strategy, *QUICK)
    assert point_of(result) == pytest.approx(point, abs=1e-4)
    assert result["minima"][0]["misfit"] == pytest.approx(
        4 * ((case.matrix[:-3] @ point - case.measured) ** 2).sum(), rel=1e-3)
    assert column(result, "value") == pytest.approx(means, abs=1e-3)
    assert column(result, "sd") == pytest.approx(sds, rel=1e-3)
    assert column(result, "prior_sd") == pytest.approx(prior_sds, rel=1e-3)
    assert column(result, "prior_value") == pytest.approx(case.matrix[-3:].sum(1), abs=1e-3)
    covariance = numpy.linalg.inv(4 * case.matrix[:-3].T @ case.matrix[:-3]
                                  + numpy.linalg.inv(case.root @ case.root.T))
    errors = numpy.diag(covariance) ** 0.5
    assert list(result["minima"][0]["std_error"].values()) == pytest.approx(errors, rel=1e-3)
    assert list(result["informed"]["sd_fall"].values()) == pytest.approx(1 - errors / case.sd,
                                                                         abs=1e-3)
    assert result["informed"]["combinations"] == pytest.approx(
        numpy.trace(4 * case.matrix[:-3] @ covariance @ case.matrix[:-3].T), rel=1e-3)
    assert codes(result) == []


def test_auto_turns_to_an_ensemble_that_failures_do_not_stop(hms):
    case = LinearCase(1000, 6)
    _, means, sds, _ = case.exact()
    problem = case.write_problem(hms, fails="(long)(1e7 * x[0] + 0.5) % 7 == 1")
    result = hms.json("run", problem, "--evaluations", 280, "--workers", 2, "--seed", 1,
                      "--out", "run", "--tap", "tap.jsonl")
    assert result["strategy"] == "ensemble" and result["evaluations"]["failed"] > 10
    assert max(abs(column(result, "value") - means) / sds) < 0.75
    assert column(result, "sd") == pytest.approx(sds, rel=0.3)
    assert result["posterior"]["settled"] and codes(result) == []
    header, members = read_table(hms.folder / "run" / "posterior.csv")
    assert header == ["weight", "minimum", *case.names] and len(members) >= 20
    assert (members[:, 2:] @ case.matrix[-3:].T).std(0) == pytest.approx(sds, rel=0.45)
    assert (members[:, 2:].std(0) / case.sd).mean() == pytest.approx(1, abs=0.1)
    events = harness.read_tap(hms.folder / "tap.jsonl")
    assert any(event.get("engine") == "ensemble" for event in events)
    assert any(event.get("action") == "sample" for event in events)


def test_a_budget_too_small_is_told_and_a_resumed_run_settles(hms):
    case = LinearCase(400, 12)
    _, means, sds, _ = case.exact()
    first = hms.json("run", case.write_problem(hms), "--evaluations", 30, *QUICK)
    assert "cut-short" in codes(first)
    result = hms.json("resume", "run", "--evaluations", 1000)
    assert result["status"] == "converged" and codes(result) == []
    assert result["evaluations"]["total"] < 600
    assert max(abs(column(result, "value") - means) / sds) < 0.75


def test_a_killed_ensemble_resumes_to_the_same_answer(hms):
    problem = LinearCase(150, 5, reach=10).write_problem(hms, fails="usleep(3000)")
    limits = ("--evaluations", 200, "--seed", 1)
    whole = hms.json("run", problem, *limits, "--inline", "--out", "whole")
    victim = hms.start("run", problem, *limits, "--lockstep", "--workers", 1, "--out", "run",
                       "--tap", "tap.jsonl")
    harness.wait_until(lambda: sum(event["type"] == "progress"
                                   for event in harness.read_tap(hms.folder / "tap.jsonl")) > 4)
    victim.kill()
    victim.wait()
    resumed = hms.json("resume", "run")
    assert resumed["forecasts"] == whole["forecasts"]
    assert resumed["evaluations"]["total"] == whole["evaluations"]["total"]


def test_a_pest_ensemble_is_written_as_pestpp_ies_does(hms):
    case = LinearCase(120, 4, reach=20)
    control = case.write_control_file(hms, more="++parcov({prior})\n++ies_num_reals(21)")
    result = hms.json("run", control, *QUICK)
    header, parameters = read_table(hms.folder / "run" / "case.par.csv")
    assert header == ["real_name", *case.names] and list(parameters[:, 0]) == list(range(21))
    header, outputs = read_table(hms.folder / "run" / "case.obs.csv")
    assert header == ["real_name", *case.outputs]
    assert outputs[:, 1:] == pytest.approx(parameters[:, 1:] @ case.matrix.T)
    assert list(result["forecasts"]) == ["f0", "f1", "f2"]


def test_a_pest_case_leaves_its_jacobian_and_takes_the_prior_of_its_bounds(hms):
    case = LinearCase(5, 3)
    result = hms.json("run", case.write_control_file(hms, more=""), "--strategy", "lm", *QUICK)
    hms("eval", "case.pst", "--jacobian", "start.jcb")
    for path in (hms.folder / "run" / "case.jcb", hms.folder / "start.jcb"):
        matrix, rows, columns = read_jcb(path)
        assert (rows, columns) == (case.outputs, case.names)
        assert matrix == pytest.approx(case.matrix, abs=1e-5)
    case.root = numpy.eye(5) * 26 / 4
    assert column(result, "sd") == pytest.approx(case.exact()[2], rel=1e-3)
    assert codes(result) == ["overfit"]
    for ending in ("par", "rei"):
        assert ((hms.folder / "run" / f"case.{ending}").read_text()
                == (hms.folder / "run" / f"case.1.{ending}").read_text())


def regularised(case, penalty, target):
    """By bisection on the penalty's weight."""
    seen, low, high = 2 * case.matrix[:-3], -30, 30
    for _ in range(80):
        point = 1 + numpy.linalg.solve(seen.T @ seen + numpy.exp((low + high) / 2) * penalty,
                                       seen.T @ (2 * case.measured - seen.sum(1)))
        is_over = ((seen @ point - 2 * case.measured) ** 2).sum() > target
        low, high = (low, (low + high) / 2) if is_over else ((low + high) / 2, high)
    return point


def test_regularisation_gives_the_point_closest_to_the_prior(hms):
    case = LinearCase(10, 6, reach=2)
    result = hms.json("run", case.write_problem(hms, "regularise: {target: 6}"), *QUICK)
    assert result["minima"][0]["misfit"] == pytest.approx(6, rel=2e-3)
    assert point_of(result) == pytest.approx(
        regularised(case, numpy.linalg.inv(case.root @ case.root.T), 6), abs=2e-3)
    assert codes(result) == []


def test_phimlim_is_reached_by_weighing_the_regul_groups(hms):
    case = LinearCase(6, 5)
    equations = "".join(f"d{j} 1.0 * p{j} - 1.0 * p{j + 1} = 0 0.01 regul_d\n" for j in range(5))
    more = f"* prior information\n{equations}* regularisation\n%g 0.0001\n1 1e-10 1e10\n1.3 0.01"
    result = hms.json("run", case.write_control_file(hms, "regularisation", more % 5), *QUICK)
    differences = numpy.diff(numpy.eye(6), axis=0)
    assert result["minima"][0]["misfit"] == pytest.approx(5, rel=2e-3)
    assert point_of(result) == pytest.approx(regularised(case, differences.T @ differences, 5),
                                             abs=2e-3)


def test_a_regularised_posterior_has_the_errors_that_its_target_implies(hms):
    case = LinearCase(4, 6)
    result = hms.json("run", case.write_problem(hms, "regularise: {target: 24}"), "--posterior",
                      *QUICK)
    case.root /= 2
    assert column(result, "sd") == pytest.approx(2 * case.exact()[2], rel=1e-3)
    assert result["posterior"]["settled"]


def test_a_target_out_of_reach_is_told(hms):
    problem = LinearCase(3, 30).write_problem(hms, "regularise: {target: 1}")
    assert codes(hms.json("run", problem, *QUICK)) == ["underfit"]


@pytest.mark.parametrize("strategy", ["lm", "ensemble"])
def test_inequalities_count_only_outside_their_limits(hms, strategy):
    hms.write("data.csv", "x,y,low,high,sigma\n1,3,,,0.1\n1,,,9,0.1\n2,,,5.6,0.1\n3,,1,30,0.1\n")
    problem = hms.write("problem.yaml", """
parameters: {a: {bounds: [-97, 103], start: 3}}
model: {formula: a * x}
observations: {file: data.csv, value: y, sigma: sigma, less_than: high, greater_than: low}
""")
    result = hms.json("run", problem, "--strategy", strategy, *QUICK)
    assert point_of(result) == pytest.approx([(3 + 2 * 5.6) / 5], abs=1e-4)


@pytest.mark.skipif(harness.SANITIZED or not browser.is_installed(), reason="needs Chromium")
def test_the_report_stays_small_with_many_parameters(hms):
    case = LinearCase(3000, 4)
    hms("run", case.write_problem(hms), "--evaluations", 120, *QUICK)
    hms("report", "run")
    page = browser.Browser()
    try:
        page.open((hms.folder / "run" / "report.html").as_uri())
        assert page.run("return document.querySelectorAll('#forecasts .ranges i').length") == 6
        assert "of the 3,000 parameters" in page.run("return byId('informed').innerText")
        assert page.run("return document.querySelectorAll('tr').length") < 100
    finally:
        page.quit()


@pytest.mark.skipif(harness.SANITIZED or not shutil.which("mf6"), reason="needs MODFLOW 6")
def test_a_modflow_field_is_fitted_in_a_fifth_of_a_jacobian(hms, data):
    subprocess.run([sys.executable, "-B", data / "aquifer" / "make_case.py", "field", "2", "field"],
                   cwd=hms.folder, check=True)
    result = hms.json("run", "field/case.pst", "--evaluations", 100, *QUICK, timeout=600)
    assert result["minima"][0]["misfit"] <= 30
    truth = json.loads((hms.folder / "field" / "truth.json").read_text())["forecasts"]
    assert max(abs(column(result, "value") - list(truth.values())) / column(result, "sd")) < 4
