"""The problem file's keys, and what they add to a result, as the Python package reaches them."""
import datetime

import matplotlib
import numpy as np
import pandas
import pytest
from scipy import optimize

from package import hms

matplotlib.use("agg")

T = np.linspace(0, 5, 60)
NOISE = np.random.default_rng(0).normal(0, 0.02, T.size)
DAYS = pandas.date_range("2001-01-01", periods=T.size)
BOUNDS = {"a": (0, 5), "k": (0.1, 5)}
QUICK = {"evaluations": 200, "seed": 1}


def decay(t, a, k):
    return a * np.exp(-k * t)


Y = decay(T, 2, 1.3) + NOISE


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def labels(ax):
    return {text.get_text() for text in ax.get_legend().get_texts()}


def test_a_dated_series_is_scored_in_its_periods_and_drawn_against_its_dates():
    flow = pandas.Series(Y, DAYS).mask(DAYS.day == 7)
    fit = hms.curve_fit(lambda days, a, k: decay(T, a, k), flow.index, flow, bounds=BOUNDS, **QUICK,
                        objective="kge", calibrate=("2001-01-01", datetime.date(2001, 1, 31)),
                        validate=DAYS[[31, -1]], series="flow")
    scores = fit.minima[0]["scores"]["flow"]
    assert (scores["calibration"]["n"], scores["validation"]["n"]) == (30, 28)
    assert fit.objective == pytest.approx(1 - scores["calibration"]["kge"]) and fit.objective < 0.01
    table = fit.fit()
    assert list(table["at"]) == list(DAYS) and table["measured"].equals(flow.reset_index(drop=True))
    assert np.array_equal(table["modelled"], decay(T, *fit.x))
    ax = fit.plot()
    assert labels(ax) == {"measured", "modelled", "validation"} and ax.get_ylabel() == "flow"
    assert np.array_equal(ax.lines[0].get_xdata(), DAYS)


def test_a_fit_is_drawn_against_its_xdata_in_another_process_too():
    hms.curve_fit(decay, T[::-1], Y[::-1], out="run")
    measured, modelled = hms.open("run").plot().lines
    assert np.array_equal(measured.get_xydata(), np.c_[T, Y])
    assert modelled.get_ydata() == pytest.approx(Y, abs=0.1)


@pytest.mark.parametrize("loss", ["huber", "soft_l1", "cauchy"])
def test_a_robust_loss_agrees_with_scipy(loss):
    def residuals(p):
        return decay(T, *p) - Y - 2 * (np.arange(T.size) % 20 == 5)

    fit = hms.least_squares(residuals, bounds=BOUNDS, loss=loss, f_scale=0.05, **QUICK)
    theirs = optimize.least_squares(residuals, [2, 1], loss=loss, f_scale=0.05)
    assert fit.x == pytest.approx(theirs.x, rel=1e-3) and fit.cost == pytest.approx(theirs.cost)
    assert np.array_equal(fit.fun, residuals(fit.x))


def test_several_series_take_a_functions_outputs_in_turn():
    result = hms.run({
        "parameters": BOUNDS, "model": lambda p: np.r_[decay(T, *p), p[0] / p[1]],
        "observations": [{"series": "level", "values": Y, "at": T},
                         {"series": "volume", "values": [2 / 1.3], "share": 0.5}]}, **QUICK)
    assert result.x == pytest.approx([2, 1.3], rel=0.02)
    assert [ax.get_ylabel() for ax in result.plot("fit")] == ["level", "volume"]


@pytest.mark.parametrize("labelled", [dict, pandas.Series])
def test_labelled_outputs_go_by_the_observations_names(labelled):
    result = hms.run({"parameters": BOUNDS, "observations": {"values": {"head": 1, "flow": 3}},
                      "model": lambda p: labelled({"FLOW": p[0], "head": p[1]})}, **QUICK)
    assert result.x == pytest.approx([3, 1])


def test_series_side_by_side_are_not_read_row_by_row():
    with pytest.raises(ValueError, match="one series after another"):
        hms.run({"parameters": BOUNDS, "model": lambda p: pandas.DataFrame({"a": Y, "b": Y}),
                 "observations": [{"series": name, "values": Y} for name in "ab"]})


def test_integers_constraints_derived_values_and_maximize():
    seen = []

    def gain(x):
        seen.append(x)
        return 7 - (x[0] - 2.3) ** 2 - (x[1] - 3) ** 2

    found = hms.minimize(gain, {"n": {"bounds": (0, 9), "integer": True}, "w": (0, 9), "z": "n+w"},
                         constraints="n + w <= 4.5", maximize=True, **QUICK)
    assert found.x == pytest.approx([2, 2.5, 4.5], abs=1e-4) and found.fun == gain(found.x)
    n, w, total = np.transpose(seen)
    assert np.array_equal(n, n.round()) and np.array_equal(total, n + w) and total.max() <= 4.5
    assert found.plot("convergence").lines[1].get_ydata()[-1] == pytest.approx(found.fun)


def test_scipys_linear_constraints_hold_from_the_first_call():
    seen = []
    limit = optimize.LinearConstraint([[1, -2], [0, 1]], [-np.inf, -1], [-4, 4])
    fit = hms.least_squares(lambda x: seen.append(x) or x - 1, bounds=[(-5, 5)] * 2,
                            constraints=limit, **QUICK)
    assert fit.x == pytest.approx([0.4, 2.2], abs=1e-4)
    assert len(seen) == fit.nfev and (np.dot(seen, [1, -2]) <= -4 + 1e-12).all()


def test_a_prior_and_absolute_sigma_give_the_exact_linear_answer():
    def line(t, slope):
        return slope * t

    y, information = 2 * T + NOISE, T @ T / 0.5 ** 2
    plain = hms.curve_fit(line, T, y, sigma=0.5, absolute_sigma=True, bounds=[(0, 5)], **QUICK)
    assert plain[1][0, 0] == pytest.approx(1 / information, rel=1e-3)
    popt, pcov = hms.curve_fit(line, T, y, sigma=0.5, **QUICK,
                               bounds=[{"bounds": (0, 5), "prior": {"mean": 1, "sd": 0.1}}])
    assert popt[0] == pytest.approx((T @ y / 0.5 ** 2 + 100) / (information + 100))
    assert pcov[0, 0] == pytest.approx(1 / (information + 100), rel=1e-3)


def test_a_posterior_comes_as_a_table_with_bands_and_a_corner_plot():
    fit = hms.curve_fit(decay, T, Y, bounds=BOUNDS, **QUICK)
    with pytest.raises(hms.Error, match="posterior=True"):
        fit.posterior()
    sampled = fit.resume(posterior=True, evaluations=600)
    sample = sampled.posterior()
    assert list(sample.columns) == ["weight", "minimum", "a", "k"]
    spread = np.cov(sample[["a", "k"]].T, aweights=sample["weight"])
    assert spread == pytest.approx(fit[1], rel=0.3) and sampled["posterior"]["settled"]
    assert sampled.minima_table()["probability"][0] == pytest.approx(1, abs=0.01)
    assert (sampled.fit()["low95"] < sampled.fit()["high95"]).all()
    assert {"95% of the model", "95% with errors"} < labels(sampled.plot())
    assert [ax.get_xlabel() for ax in sampled.plot("posterior")[-1]] == ["a", "k"]


@pytest.mark.parametrize("strategy", ["lm", "ensemble"])
def test_a_prior_that_is_an_array_gives_the_exact_forecast(strategy):
    count, rng = 12, np.random.default_rng(1)
    prior = np.exp(-abs(np.subtract.outer(range(count), range(count))) / 3)
    slopes, y = rng.normal(size=(5, count)), rng.normal(size=4)
    known, wanted = slopes[:4], slopes[4]
    fit = hms.curve_fit(lambda rows, *p: rows @ p, slopes, [*y, 0], p0=np.zeros(count),
                        bounds=(-9, 9), weight=[2, 2, 2, 2, 0], names=list("abcdz"),
                        prior={"covariance": prior}, forecasts=["z"], strategy=strategy, seed=1)
    exact = np.linalg.inv(4 * known.T @ known + np.linalg.inv(prior))
    assert fit.x == pytest.approx(exact @ known.T @ y * 4, abs=1e-3)
    assert fit.forecasts["z"]["sd"] == pytest.approx((wanted @ exact @ wanted) ** 0.5, rel=0.1)
    assert fit[1] == pytest.approx(exact, abs=0.2 if strategy == "ensemble" else 1e-3)


def test_regularisation_reaches_its_target():
    fit = hms.least_squares(lambda x: x[:3] - 2, np.zeros(6), bounds=(-9, 9), sigma=0.1,
                            prior={"covariance": np.ones(6)}, regularise={"target": 3})
    assert fit.minima[0]["misfit"] == pytest.approx(3, rel=0.06)
    assert fit.x == pytest.approx([1.9] * 3 + [0] * 3, abs=0.01)
