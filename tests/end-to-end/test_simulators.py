"""Real simulators, calibrated from a problem file alone."""
import shutil

import pytest

from harness import EXAMPLES


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not on the path")


SALMON = """
parameters:
  x1: {bounds: [0.01, 2.5]}
  x2: {bounds: [-15, 10]}
  x3: {bounds: [10, 700]}
  x4: {bounds: [0.5, 7]}
  x5: {bounds: [1, 30]}
  x6: {bounds: [0, 1]}
  air_snow: {formula: 1 - x6}
  half_x1: {formula: 500 * x1}
observations:
  file: gauge.csv
  value: flow
  at: date
  calibrate: [1990-10-01, 1994-09-30]
  validate: [1994-10-01, 1997-09-30]
  objective: kge
  simulated:
    file: out/Hydrographs.csv
    value: gr4j-salmon [m3/s]
    at: date
    shift: -1 d
model:
  command: raven salmon -o out/
  templates: {salmon.rvp.tpl: salmon.rvp, salmon.rvc.tpl: salmon.rvc}
"""


@needs("raven")
def test_raven_gives_its_own_scores_on_the_salmon_river(hms, data):
    for path in (data / "raven-salmon").iterdir():
        shutil.copyfile(path, hms.folder / path.name)
    hms.write("problem.yaml", SALMON)
    answer = hms.json("eval", ".", *"x1=0.5 x2=-3 x3=400 x4=2 x5=17 x6=0.9".split())
    scores = {period: [each["n"], each["nse"], each["kge"]]
              for period, each in answer["scores"]["flow"].items()}
    assert scores == {"calibration": pytest.approx([1461, 0.469927, 0.373833], abs=2e-6),
                      "validation": pytest.approx([934, 0.508040, 0.328147], abs=2e-6)}
    assert answer["objective"] == pytest.approx(1 - 0.373833, abs=2e-6)


@needs("raven")
def test_the_raven_example_holds_in_its_validation(hms):
    result = hms.json("run", EXAMPLES / "raven", "--inline", "--evaluations", 60)
    scores = result["minima"][0]["scores"]["flow"]
    assert scores["calibration"]["kge"] > 0.9 and scores["validation"]["kge"] > 0.85


@needs("ngspice")
def test_the_diode_example_finds_its_diode(hms):
    result = hms.json("run", EXAMPLES / "diode", "--workers", 2, "--strategy", "lm")
    assert result["minima"][0]["parameters"] == {
        "is": pytest.approx(2.5e-9, rel=0.1), "n": pytest.approx(1.75, rel=0.01),
        "rs": pytest.approx(0.6, rel=0.05)}
    assert result["warnings"] == []
