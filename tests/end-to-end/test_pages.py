"""The dashboard and the report, in headless Chromium."""
import csv
import datetime
import json
import math
import signal
from xml.etree import ElementTree

import pytest

import browser
import harness
from harness import wait_until

# test_server.py runs the same C code.
pytestmark = pytest.mark.skipif(harness.SANITIZED or not browser.is_installed(),
                                reason="needs Chromium, and the normal build")

MARKUP = "</script><img src=x onerror=alert(1)>{{script}}&amp;\"'"

MODEL = """
import time
def simulate(p):
    time.sleep({pause})
    a, b = list(p.values())[:2]
    if b > 0.8:
        raise ValueError({markup!r})
    return [a * a * x + b for x in range(6)]
"""


@pytest.fixture(scope="module")
def shared_browser():
    chromium = browser.Browser()
    yield chromium
    chromium.quit()


@pytest.fixture
def page(shared_browser, hms):
    """Whatever the test does with it, the console stays clean."""
    shared_browser.resize(1400, 900)
    yield shared_browser
    shared_browser.open("about:blank")
    assert shared_browser.complaints() == []


def write_problem(hms, pause=0.0, markup=""):
    """Two minima that fit equally well, and a region round the start where the model fails."""
    hms.write("model.py", MODEL.format(pause=pause, markup=markup or "too large"))
    quoted = markup.replace('"', '""')
    hms.write("data.csv", "name,kind,y\n" + "".join(
        f'"o{x}{quoted}","g{x % 2}{quoted}",{y}\n'
        for x, y in enumerate([0.31, 2.28, 4.33, 6.29, 8.32, 10.27])))
    return hms.write("problem.yaml", json.dumps({
        "name": f"twins{markup}", "seed": 1, "model": {"python": "model.py:simulate"},
        "parameters": {f"a{markup}": {"bounds": [-3, 3], "start": 1},
                       "b": {"bounds": [0.01, 1], "scale": "log", "start": 0.9},
                       "c": {"fixed": 7}},
        "observations": {"file": "data.csv", "value": "y", "name": "name", "group": "kind"}}))


def number(text):
    return float(text.replace(",", ""))


def as_shown(value):
    return pytest.approx(value, rel=1e-6)


def result_of(hms):
    return json.loads((hms.folder / "run/result.json").read_text())


def open_dashboard(hms, page):
    page.open(hms.start("watch", "run").stdout.readline())
    wait_until(lambda: page.count("#tree .deme"))


def check_dashboard(page, result):
    assert number(page.text("#evaluations")) == result["evaluations"]["total"]
    assert number(page.text("#failed")) == result["evaluations"]["failed"]
    assert number(page.text("#minima-count")) == len(result["minima"])
    assert number(page.text("#best")) == as_shown(result["minima"][0]["objective"])
    assert [[number(cell) for cell in row[1:]] for row in page.rows("#minima tbody tr")] == [
        as_shown([minimum["objective"], *list(minimum["parameters"].values())[:2],
                  minimum["found_at"]]) for minimum in result["minima"]]


def test_the_dashboard_follows_a_live_run_to_its_result(hms, page):
    run = hms.start("run", write_problem(hms, pause=0.01), "--out", "run", "--workers", 2,
                    "--evaluations", 100000, "--watch")
    page.open(run.stdout.readline())
    wait_until(lambda: page.text("#status") == "running" and page.count("#points .dots"))
    first, demes = number(page.text("#evaluations")), page.count("#tree .deme")
    wait_until(lambda: number(page.text("#evaluations")) > first)
    wait_until(lambda: page.count("#tree .deme") > demes and page.count("#minima tbody tr") >= 2)
    assert page.text("#clock-label") == "Time left" and page.text("#busy").endswith("of 2 busy")
    assert page.count("#workers .lane") == 2

    run.send_signal(signal.SIGINT)
    assert run.wait(60) == 130
    wait_until(lambda: "has stopped" in page.text("#notice"))
    assert page.text("#status") == "interrupted"
    check_dashboard(page, result_of(hms))


def test_the_dashboard_scrubs_through_a_finished_run(hms, page):
    result = hms.json("run", harness.EXAMPLES / "plume/problem.yaml", "--out", "run", "--inline",
                      "--strategy", "hms", "--evaluations", 2000)
    sprouts = hms("tap", "run", "--type", "sprout").stdout.splitlines()
    open_dashboard(hms, page)
    assert page.count("#tree .deme") == len(sprouts)
    assert page.count("#points .basin") and page.count("#energy .band")
    assert page.count("#energy .action") and page.count("#points .pin") == len(result["minima"])

    page.choose("#x-axis", 3)
    wait_until(lambda: page.texts("#points .label") == ["yd", "ys"])
    page.click("#tree button")
    wait_until(lambda: page.text("#tree .chosen button") == page.texts("#tree button")[0])
    page.choose("#time", 300)
    wait_until(lambda: number(page.text("#evaluations")) < 2000)
    assert page.count("#tree .deme") < len(sprouts)
    page.choose("#time", 0)
    wait_until(lambda: page.text("#evaluations") == "0" and page.text("#best") == "–")
    page.click("#now")
    wait_until(lambda: page.text("#evaluations") == "2,000")
    page.resize(380, 800)
    wait_until(lambda: page.run("return document.documentElement.scrollWidth") <= 380)


def test_the_report_shows_the_result(hms, page):
    hms("run", write_problem(hms), "--out", "run", "--evaluations", 400)
    result = result_of(hms)
    minima = result["minima"]
    page.open((hms.folder / "run/report.html").as_uri())
    assert number(page.text("#best-objective")) == as_shown(minima[0]["objective"])
    assert number(page.text("#evaluations")) == result["evaluations"]["total"]
    assert number(page.text("#failed")) == result["evaluations"]["failed"] > 0
    assert number(page.text("#minima-count")) == len(minima) >= 2
    assert [number(text) for text in page.texts("#side-by-side .value")] == as_shown(
        [minimum["objective"] for minimum in minima[:5]]
        + [minimum["parameters"][name] for name in "abc" for minimum in minima[:5]])
    for name, text in zip("ab", page.texts("#side-by-side td:nth-child(2) .interval"), strict=True):
        lower, upper = minima[0]["interval95"][name]
        assert [number(end) for end in text.split(" to ")] == pytest.approx(
            [lower, upper], abs=(upper - lower) / 50)
    assert {row[0]: number(row[1]) for row in page.rows("#groups tbody tr")} == pytest.approx(
        minima[0]["groups"], rel=1e-3)
    assert number(page.text("#correlation td")) == pytest.approx(
        minima[0]["correlation"][0][1], abs=0.005)
    assert sum(number(row[3]) ** 2 for row in page.rows("#misses tbody tr")) == pytest.approx(
        minima[0]["objective"], rel=0.1)
    for plot in ["series", "agreement", "residuals", "histogram", "convergence", "points"]:
        assert page.count(f"section:not([hidden]) #{plot} svg svg path"), plot
    assert page.count("#efforts tbody tr") and page.count("[data-kind=equal-minima]")
    assert page.run("return performance.getEntriesByType('resource').length") == 0
    page.resize(380, 800)
    wait_until(lambda: page.run("return document.documentElement.scrollWidth") <= 380)


def test_markup_stays_text(hms, page):
    hms("run", write_problem(hms, markup=MARKUP), "--out", "run", "--evaluations", 600, "--inline")
    hms("report", "run")
    page.open((hms.folder / "run/report.html").as_uri())
    assert page.text("h1") == f"twins{MARKUP}"
    for place in ["title", ".lead", "#side-by-side", "#misses", "#groups", "#warnings samp"]:
        assert MARKUP in page.text(place), place
    assert page.count("img") == 0 and page.count("script") == 2

    open_dashboard(hms, page)
    assert page.text("h1") == f"twins{MARKUP}" and MARKUP in page.text("#failures")
    assert page.text("#minima thead").count("</script><img") == 1
    assert page.count("img") == 0
    check_dashboard(page, result_of(hms))


@pytest.mark.parametrize("model, status", [
    ({"formula": "(x - 1)^2 - 5"}, 0), ({"formula": "0 * x"}, 0), ({"formula": "exp(170*x)"}, 0),
    ({"command": "exit 3"}, 1)])
def test_both_pages_cope_with_one_parameter_and_odd_objectives(hms, page, model, status):
    hms.write("p.yaml", json.dumps({"parameters": {"x": {"bounds": [-4, 4]}}, "model": model}))
    hms("run", "p.yaml", "--out", "run", "--inline", "--evaluations", 60, "--seed", 1,
        status=status)
    hms("report", "run")
    page.open((hms.folder / "run/report.html").as_uri())
    assert ("no answer" in page.text(".lead")) == bool(status)
    assert page.count("#points svg") and "NaN" not in page.text("main")
    open_dashboard(hms, page)
    assert page.count("#points svg") and "NaN" not in page.text("main")


def test_a_warning_reads_the_same_everywhere_and_goes_with_its_cause(hms, page):
    summary = hms("run", write_problem(hms), "--out", "run", "--evaluations", 6).stdout
    [warning] = [each for each in result_of(hms)["warnings"] if each["code"] == "cut-short"]
    assert warning["text"] in summary
    page.open((hms.folder / "run/report.html").as_uri())
    assert page.texts("[data-kind=cut-short]") == [f"cut-short {warning['text']}"]
    open_dashboard(hms, page)
    assert warning["text"] in page.text("#warnings")
    assert hms.json("resume", "run", "--evaluations", 400)["warnings"] == []


def write_dated_problem(hms):
    """Four years of a seasonal flow, latest first, with a gap and a last year that is wetter."""
    days = [(datetime.date(2001, 1, 1) + datetime.timedelta(day), day) for day in range(1461)]
    hms.write("flow.csv", "date,day,flow\n" + "".join(
        f"{date},{day},{'' if 400 < day < 430 else (2 + (day > 1094)) * math.exp(2 * wave)}\n"
        for date, day in reversed(days) for wave in [math.sin(day / 58.1)]))
    return hms.write("problem.yaml", json.dumps({
        "seed": 1, "model": {"formula": "a * exp(b * sin(day / 58.1))"},
        "parameters": {"a": {"bounds": [0.1, 9]}, "b": {"bounds": [0.1, 5]}},
        "observations": {"file": "flow.csv", "value": "flow", "at": "date",
                         "calibrate": ["2001-07-01", "2003-12-31"],
                         "validate": ["2004-01-01", "2004-12-31"]}}))


def check_hydrograph(page):
    def ticks(plot):
        return page.texts(f"#{plot} svg > text:not(.label)")

    assert {"2002", "2004"} <= {tick[-4:] for tick in ticks("series")}
    widths = page.run("return [...document.querySelectorAll('#series .period')]"
                      ".map(shade => shade.width.baseVal.value)")
    assert widths[0] / widths[1] == pytest.approx(914 / 366, rel=0.01)
    assert page.run("return document.querySelector('#series svg .line').getAttribute('d')"
                    ).count("M") == 2
    assert page.count("#durations svg .line") == 4 and "100%" in ticks("durations")
    assert "0" in ticks("series")
    page.click("#series .log")
    assert {"1", "10"} <= set(ticks("series")) and "0" not in ticks("series")
    page.drag("#series svg", 0.82, 0.95)
    dates = [tick for tick in ticks("series") if tick[0].isalpha()]
    assert len(dates) >= 3 and all(date.endswith(" 2004") for date in dates)
    assert dates[1] in ticks("residuals")
    saved = ElementTree.fromstring(page.run(
        "return standaloneSvg(document.querySelector('#series .plot'))"))
    assert {dates[0], "modelled"} <= set(saved.itertext())
    page.click("#series .reset")
    assert "2002" in {tick[-4:] for tick in ticks("series")}


def test_both_pages_draw_a_dated_series_with_its_periods_and_scores(hms, page):
    result = hms.json("run", write_dated_problem(hms), "--out", "run", "--evaluations", 60)
    scores = result["minima"][0]["scores"]["flow"]
    page.open((hms.folder / "run/report.html").as_uri())
    assert {row[1]: [number(cell) for cell in row[2:]] for row in page.rows("#scores tbody tr")
            } == {period: pytest.approx([score[key] for key in ["n", "nse", "kge", "rmse", "bias"]],
                                        abs=1e-3) for period, score in scores.items()}
    check_hydrograph(page)
    open_dashboard(hms, page)
    wait_until(lambda: page.count("#series .period"))
    page.click("#residuals-fold summary")
    assert f"validation: KGE {scores['validation']['kge']:.3f}" in page.text("#series-scores")
    check_hydrograph(page)


def test_the_report_shows_the_posterior_and_how_much_its_bands_hold(hms, page):
    hms.write("data.csv", "x,y\n" + "".join(
        f"{x},{4 * x + 1 + math.sin(x * x) + 6 * (x == 35)}\n" for x in range(40)))
    hms.write("p.yaml", json.dumps({
        "seed": 1, "model": {"formula": "a^2 * x + b"},
        "parameters": {"a": {"bounds": [-3, 3]}, "b": {"bounds": [-5, 5]}},
        "observations": {"file": "data.csv", "value": "y", "at": "x", "errors": "independent",
                         "calibrate": [0, 29], "validate": [30, 39]}}))
    result = hms.json("run", "p.yaml", "--out", "run", "--inline", "--posterior",
                      "--evaluations", 500)
    hms("report", "run")
    page.open((hms.folder / "run/report.html").as_uri())
    assert [number(text[:-1]) for text in page.texts("#probabilities td")] == pytest.approx(
        [100 * minimum["probability"] for minimum in result["minima"]], abs=0.051)
    assert number(page.rows("#marginals tbody tr")[1][1]) == pytest.approx(
        result["posterior"]["parameters"]["b"]["median"], rel=1e-3)
    assert page.count("#corner .marginal") == 4 and page.count("#corner .dots") == 2
    assert page.count("#series .uncertainty") == 2
    rows = list(csv.DictReader((hms.folder / "run/fit.csv").open()))
    inside = [float(row["observed_low95"]) <= float(row["measured"])
              <= float(row["observed_high95"]) for row in rows]
    assert not inside[35]
    assert page.texts("#coverage b") == [f"{100 * sum(part) / len(part):.1f}%"
                                         for part in (inside[:30], inside[30:])]
