"""Dated series, the model's own tables, periods, scores, losses and the warnings about data."""
import csv
import json
import math
import random
from datetime import datetime, timedelta

import numpy as np
import pytest

DAYS = [datetime(2003, 12, 30) + timedelta(day) for day in range(20)]
FLOW = [round(5 + 3 * math.sin(day), 3) for day in range(20)]


def lines(header, rows):
    return "".join(f"{line}\n" for line in [header, *rows] if line)


def write_problem(hms, observations, model=None):
    """By default the model only copies made.csv to its output."""
    hms.write("problem.yaml", json.dumps({
        "parameters": {"a": {"bounds": [0, 20]}, "k": {"bounds": [0.01, 2]}}, "seed": 1,
        "observations": observations, "model": model or {"command": "cp made.csv out/table.csv"}}))


def joined(hms, measured=None, simulated=None):
    write_problem(hms, {
        "file": "gauge.csv", "value": "q", "at": "date", **(measured or {}),
        "simulated": {"file": "out/table.csv", "value": "q", "at": "date", **(simulated or {})}})


def daily(form="%Y-%m-%d", days=DAYS, header="date,q"):
    return lines(header, [f"{day.strftime(form)},{flow}" for day, flow in zip(days, FLOW)])


def fit(hms, *options):
    return hms.json("run", ".", "--inline", "--evaluations", 400, *options)


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


@pytest.mark.parametrize("form, header, keys", [
    ("%d/%m/%Y", "date,q", {}), ("%m/%d/%y", "date,q", {}), ("%Y%m%d", "date,q", {}),
    ("%d-%b-%Y 00:00", "date,q", {}), ("%Y-%m-%dT00:00:00Z", "date,q", {}),
    ("%d,%m,%Y", "Day,Month,Year,q", {"at": ["day", "month", "year"]}),
    ("%Y.0,%j.0", "yr,doy,q", {"at": ["yr", "doy"]}),
    ("07,%Y,%m,%d", "", {"at": [2, 3, 4], "value": 5}),
    ("%d.%m.%Y,06:00", "date,time,q", {"at": ["date", "time"], "shift": "-6 h"})])
def test_every_spelling_of_a_date_meets_the_same_row(hms, form, header, keys):
    hms.write("gauge.csv", daily(form, header=header))
    hms.write("made.csv", daily())
    joined(hms, keys)
    answer = hms.json("eval", ".")
    assert answer["outputs"] == FLOW and answer["objective"] == 0


def test_zones_are_compared_as_instants_and_never_guessed(hms):
    hms.write("gauge.csv", "date,q\n2020-03-29 01:00+01:00,1\n2020-03-29 03:30+02:00,1\n")
    hours = [f"2020-03-29T0{hour}:00Z,{10 * hour}" for hour in range(4)]
    hms.write("made.csv", lines("date,q", hours))
    joined(hms)
    assert hms.json("eval", ".")["outputs"] == [0, 15]
    hms.write("made.csv", lines("date,q", hours).replace("Z", ""))
    assert "name a time zone" in hms("eval", ".", status=1).stderr
    joined(hms, simulated={"zone": "+01:00"})
    assert hms.json("eval", ".")["outputs"] == [10, 25]


def test_an_ambiguous_date_is_refused_until_its_order_is_given(hms):
    hms.write("gauge.csv", "date,q\n01/01/2004,1\n01/02/2004,1\n")
    hms.write("made.csv", "t q\n0 0\n100 100\n")
    table = {"at": "t", "at_units": "days since 2004-01-01"}
    joined(hms, simulated=table)
    assert "gauge.csv:3: the date '01/02/2004' is ambiguous" in hms("check", ".", status=2).stderr
    for order, days in [("day-first", 31), ("month-first", 1)]:
        joined(hms, {"date_order": order}, table)
        assert hms.json("eval", ".")["outputs"] == pytest.approx([0, days])


def test_unsorted_and_copied_rows_give_the_clean_result(hms):
    hms.write("gauge.csv", daily())
    made = [f"{day:%Y-%m-%d},{flow * 1.1}" for day, flow in zip(DAYS, FLOW)]
    hms.write("made.csv", lines("date,q", made))
    joined(hms, {"objective": "nse"})
    clean = hms.json("eval", ".")["objective"]
    for name, rows in [("gauge.csv", daily().split()[1:]), ("made.csv", made)]:
        hms.write(name, lines("date,q", random.Random(1).sample(rows + rows[3:6], 23)))
    done = hms("eval", ".", "--json")
    assert json.loads(done.stdout)["objective"] == pytest.approx(clean, rel=1e-12)
    assert "is repeated, in a copy of its row" in done.stderr


@pytest.mark.parametrize("made, cause", [
    (daily(days=DAYS[:15]), "'q' is scored at 2004-01-14, but out/table.csv runs from 2003-12-30"),
    (daily(days=[day + timedelta(400) for day in DAYS]), "the two series do not overlap"),
    (daily() + "2004-01-02,99\n", "out/table.csv:22: 2004-01-02 is repeated from line 5"),
    (daily().replace(",5.0\n", ",NaN\n"), "(nan): out/table.csv:2:"),
    (daily("%j"), "stand at numbers, but those of 'q' at dates"),
    (daily(header="date,flow"), "there is no column 'q'")])
def test_a_table_that_cannot_be_joined_fails_by_name(hms, made, cause):
    hms.write("gauge.csv", daily())
    hms.write("made.csv", made)
    joined(hms)
    assert cause in hms("eval", ".", status=1).stderr


def test_an_old_table_is_never_read(hms):
    hms.write("gauge.csv", daily())
    hms.write("out/table.csv", daily())
    write_problem(hms, {"file": "gauge.csv", "value": "q",
                        "simulated": {"file": "out/table.csv", "value": "q"}}, {"command": "true"})
    assert "the model wrote no out/table.csv" in hms("eval", ".", status=1).stderr
    assert (hms.folder / "out/table.csv").read_text() == daily()


def scores_of(measured, modelled):
    measured, modelled = np.array(measured), np.array(modelled)
    parts = [np.corrcoef(measured, modelled)[0, 1], modelled.std() / measured.std(),
             modelled.mean() / measured.mean()]
    square = np.mean((modelled - measured) ** 2)
    return {"n": len(measured), "nse": 1 - square / measured.var(), "rmse": math.sqrt(square),
            "kge": 1 - math.dist(parts, [1, 1, 1]), "bias": np.mean(modelled - measured)}


def test_series_from_a_table_and_from_printing_add_up_by_their_shares(hms):
    hms.write("gauge.csv", daily("%Y-%m-%d 12:00").replace(str(FLOW[6]), "Ice"))
    model = [flow ** 1.2 for flow in FLOW]
    hms.write("made.csv", lines("date,q", [
        f"{day:%Y-%m-%d} 12:00,{flow}" for day, flow in zip(DAYS[2:], model[2:])]))
    write_problem(hms, [
        {"series": "head", "values": [1, 2, 4], "objective": "nse", "share": 0.5},
        {"file": "gauge.csv", "value": "q", "at": "date", "missing": [-999, "ice"],
         "objective": "kge", "calibrate": ["2004-01-02", "2004-01-10"],
         "validate": ["2004-01-11", None],
         "simulated": {"file": "out.csv", "value": 2, "at": 1}}],
        {"command": "cp made.csv out.csv; echo 1 3 4"})
    answer = hms.json("eval", ".")
    fitted = [3, 4, 5, 7, 8, 9, 10, 11]
    calibration = scores_of([FLOW[i] for i in fitted], [model[i] for i in fitted])
    head = scores_of([1, 2, 4], [1, 3, 4])
    assert answer["scores"] == {
        "head": {"calibration": pytest.approx(head)},
        "q": {"calibration": pytest.approx(calibration),
              "validation": pytest.approx(scores_of(FLOW[12:], model[12:]))}}
    assert answer["objective"] == pytest.approx(0.5 * (1 - head["nse"]) + 1 - calibration["kge"])
    assert ("'q' was joined to out.csv: 16 rows, from 2004-01-02T12:00:00 to 2004-01-18T12:00:00"
            in hms("check", ".", "--once").stdout)


@pytest.mark.parametrize("keys, cause", [
    ({"calibrate": ["1990-01-01", "1991-01-01"]}, "they run from 2003-12-30 to 2004-01-18"),
    ({"calibrate": ["2004-01-01", "2004-01-09"], "validate": ["2004-01-09", "2005"]}, "overlaps"),
    ({"at": None, "validate": [1, 2]}, "'validate' needs 'at'"),
    ({"shift": 1}, "'shift' needs a unit"),
    ({"objective": "kge", "loss": "huber"}, "does not go with kge"),
    ({"objective": "nse", "calibrate": ["2004-01-01", "2004-01-01"]}, "they are all the same"),
    ({"nodata": -999}, "did you mean 'missing'?")])
def test_keys_that_make_no_sense_are_refused(hms, keys, cause):
    hms.write("gauge.csv", daily())
    joined(hms, keys)
    assert cause in hms("check", ".", status=2).stderr


def write_decay(hms, changes=(), **keys):
    noise = random.Random(3)
    rows = {t: 8 * math.exp(-0.25 * t) + noise.gauss(0, 0.05) for t in range(16)} | dict(changes)
    hms.write("data.csv", lines("t,y,w,part", [
        f"{t},{y},{int(t < 12)},{'early' if t < 12 else '=late'}" for t, y in rows.items()]))
    write_problem(hms, {"file": "data.csv", "value": "y", **keys}, {"formula": "a*exp(-k*t)"})
    return np.array(list(rows.values()))


def test_rows_without_weight_are_scored_and_listed(hms):
    measured = write_decay(hms, {13: 4}, weight="w", group="part", at="t")
    best = fit(hms, "--out", "run")["minima"][0]
    modelled = best["parameters"]["a"] * np.exp(-best["parameters"]["k"] * np.arange(16))
    assert best["scores"]["=late"] == {
        "validation": pytest.approx(scores_of(measured[12:], modelled[12:]))}
    with open(hms.folder / "run/fit.csv") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["modelled"]) for row in rows] == pytest.approx(modelled, rel=1e-14)
    assert [rows[13][key] for key in ["series", "at", "period", "measured", "group"]] == [
        "y", "13", "validation", "4", "'=late"]
    assert "validation" in hms("status", "run").stdout


def test_a_code_for_a_gap_is_pointed_out_until_it_is_named(hms):
    write_decay(hms, {5: -9999.0})
    assert codes(hms.json("check", ".")) == ["missing-code"]
    write_decay(hms, {5: -9999.0}, missing=-9999)
    named = fit(hms)
    write_decay(hms, {5: "NA"})
    assert codes(named) == [] and named["minima"] == fit(hms)["minima"]


@pytest.mark.parametrize("loss, rho", [
    ("huber", lambda z: np.where(z <= 1, z, 2 * np.sqrt(z) - 1)),
    ("soft_l1", lambda z: 2 * (np.sqrt(1 + z) - 1)), ("cauchy", np.log1p)])
def test_a_loss_finds_the_curve_under_a_spike(hms, loss, rho):
    measured = write_decay(hms, {4: 11}, sigma=0.05, loss=loss)
    best = fit(hms)["minima"][0]
    found = np.array([best["parameters"]["a"], best["parameters"]["k"]])

    def objective(a, k):
        return rho(((a * np.exp(-k * np.arange(16)) - measured) / 0.05) ** 2).sum()
    assert best["objective"] == pytest.approx(objective(*found))
    assert all(objective(*found * (1 + step)) > best["objective"]
               for step in [*np.eye(2) * 1e-3, *np.eye(2) * -1e-3])
    assert found == pytest.approx([8, 0.25], rel=0.03)


def test_a_spike_is_named(hms):
    write_decay(hms, {4: 11}, at="t")
    warning, = [each for each in fit(hms)["warnings"] if each["code"] == "outlier"]
    assert "t = 4 (measured 11," in warning["text"]


def test_sigma_under_a_transform_has_stated_units(hms):
    keys = {"values": [10, 100], "sigma": [1, 5], "transform": "log"}
    write_problem(hms, keys, {"formula": "a + 0*k"})
    done = hms("eval", ".", "a=20", "--json")
    assert "in log units" in done.stderr
    misses = np.log([20 / 10, 20 / 100])
    assert json.loads(done.stdout)["objective"] == pytest.approx(sum((misses / [1, 5]) ** 2))
    write_problem(hms, {**keys, "sigma_units": "measured"}, {"formula": "a + 0*k"})
    assert hms.json("eval", ".", "a=20")["objective"] == pytest.approx(
        sum((misses / [0.1, 0.05]) ** 2))


def test_the_calibrated_model_is_kept_also_after_its_run_has_moved(hms):
    hms.write("case/in.tpl", "ptf ~\n~a                    ~\n")
    hms.write("case/model.sh", "awk '{print $1; print 2 * $1}' in.txt > out/table.txt\n")
    hms.write("case/problem.yaml", """
        parameters: {a: {bounds: [0, 9]}}
        observations: {values: [3, 6.5], simulated: {file: out/table.txt}}
        model: {command: sh model.sh, templates: {in.tpl: in.txt}}""")
    best = hms.json("run", "case", "--out", "case/run", "--inline", "--strategy", "lm")["minima"][0]
    (hms.folder / "case").rename(hms.folder / "moved")
    done = hms("eval", "moved/run", "--keep", "best", "--json")
    assert json.loads(done.stdout)["objective"] == best["objective"] and not done.stderr
    assert float((hms.folder / "best/in.txt").read_text()) == pytest.approx(3.2, abs=1e-3)
    assert (hms.folder / "best/out/table.txt").exists() and (hms.folder / "best/model.sh").exists()
    assert "overwrites nothing" in hms("eval", "moved/run", "--keep", "best", status=2).stderr
    hms.write("moved/model.sh", "seq 2 > out/table.txt\n")
    assert "the model has changed since" in hms("eval", "moved/run").stderr


def test_a_flood_that_is_missed_like_any_other_day_is_no_outlier(hms):
    noise = random.Random(2)
    rain = [noise.lognormvariate(0, 1) for _ in range(200)] + [150, 170]
    errors = [noise.gauss(0, 0.1) for _ in range(200)] + [0.15, -0.12]
    hms.write("data.csv", lines("x,y", [f"{x},{2 * x * (1 + e)}" for x, e in zip(rain, errors)]))
    write_problem(hms, {"file": "data.csv", "value": "y"}, {"formula": "a*x + k"})
    assert "outlier" not in codes(fit(hms))
