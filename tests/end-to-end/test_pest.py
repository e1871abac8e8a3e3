"""Real PEST set-ups, with a stand-in for their models, and the Fortran example."""
import csv
import os
import shutil

import pytest

import harness


def with_command(command):
    return {"env": {**os.environ, "HMS_PEST_COMMAND": command}}


def expected_values(case):
    with open(case / "expected.csv") as file:
        return {row["name"]: float(row["value"]) for row in csv.DictReader(file)}


def outputs_by_name(printed):
    return dict(zip(printed["names"], printed["outputs"]))


def read_rei(path):
    """As pyEMU does: the first line that contains "name" is the header."""
    lines = path.read_text().splitlines()
    start = next(i for i, line in enumerate(lines) if "name" in line.lower())
    return [dict(zip(lines[start].split(), line.split())) for line in lines[start + 1:]]


def read_par(path):
    return {row[0]: float(row[1]) for row in map(str.split, path.read_text().splitlines()[1:])}


def test_the_classic_case(hms, data):
    case = data / "pest" / "01-xsec-classic"
    printed = hms.json("eval", case / "pest.pst",
                       **with_command(f"cp '{case}/model/10par_xsec.hds' model"))
    assert outputs_by_name(printed) == expected_values(case)
    assert printed["objective"] == pytest.approx(0.0032, rel=1e-9)


def test_the_case_with_ties_and_prior_information(hms, data):
    case = data / "pest" / "02-henry-tied-prior"
    control = case / "pest_tied_tester.pst"
    assert "HMS_PEST_COMMAND" in hms("eval", control, status=2).stderr
    stand_in = with_command(f"cp '{case}'/misc/*.dat misc")
    printed = hms.json("eval", control, **stand_in)
    assert outputs_by_name(printed) == expected_values(case)
    assert printed["objective"] == pytest.approx(371.679809461, abs=1e-9)

    hms("run", control, "--inline", "--evaluations", 1, "--out", "run", **stand_in)
    rows = read_rei(hms.folder / "run" / "pest_tied_tester.1.rei")
    assert len(rows) == 75 + 600
    for group, phi in {"conc": 197.058220961, "head": 174.621588500, "regul_p": 0}.items():
        assert sum((float(row["Weight"]) * float(row["Residual"])) ** 2
                   for row in rows if row["Group"] == group) == pytest.approx(phi, abs=1e-9)
    assert len(read_par(hms.folder / "run" / "pest_tied_tester.1.par")) == 601


@pytest.mark.parametrize("table", ["control.obs_data.csv", "control.obs_data_extra_commas.csv"])
def test_the_version_2_case(hms, data, table):
    case = hms.folder / "case"
    case.mkdir()
    for file in (data / "pest" / "03-version2-external").iterdir():
        text = file.read_text().replace("control.obs_data.csv", table)
        hms.write(f"case/{file.name}", text)
    with open(case / "control.obs_data.csv") as file:
        measured = [float(row["obsval"]) for row in csv.DictReader(file)]
    stand_in = with_command("(cat parameters.par; echo; echo 0) | grep . > observations.txt")
    printed = hms.json("eval", case / "control.pst", **stand_in)
    modelled = [10] * 5 + [0.001] * 5 + [0.0002, 0]
    assert printed["outputs"] == modelled
    assert printed["objective"] == pytest.approx(
        sum((5 * (a - b)) ** 2 for a, b in zip(measured, modelled)))
    assert hms("check", case / "control.pst", status=None, **stand_in).stderr.count("NOPTMAX") == 1


def test_a_real_template_gives_the_real_input_file(hms, data):
    case = data / "pest" / "08-modflow6-listing"
    parameters = ", ".join(f"{name}: {{fixed: {value!r}}}"
                           for name, value in read_par(case / "rch.par").items())
    hms.write("problem.yaml", f"""
parameters: {{{parameters}}}
model:
  command: cp rch '{hms.folder}/written'; echo 0
  templates: {{'{case}/freyberg6.rch.tpl': rch}}
""")
    hms("eval", "problem.yaml")
    lines = zip((case / "freyberg6.rch.tpl").read_bytes().split(b"\n")[1:],
                (hms.folder / "written").read_bytes().split(b"\n"),
                (case / "freyberg6.rch").read_bytes().split(b"\n"), strict=True)
    fields = 0
    for template, written, real in lines:
        start, end = template.find(b"~"), template.rfind(b"~") + 1
        if end:
            assert float(written[start:end]) == pytest.approx(float(real[start:end]), rel=1e-11)
            fields += 1
        assert written[:max(start, 0)] + written[end:] == real[:max(start, 0)] + real[end:]
    assert fields == 25


@pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is absent")
def test_the_fortran_example(hms):
    result = hms.json("run", harness.EXAMPLES / "fortran-pest" / "case.pst", "--workers", 2,
                      "--seed", 1, "--evaluations", 150, "--out", "run")
    best = result["minima"][0]
    assert best["parameters"] == pytest.approx({"trans": 450, "stor": 2e-4, "rate": 800}, rel=5e-3)
    assert read_par(hms.folder / "run" / "case.1.par") == best["parameters"]
    assert sum((float(row["Weight"]) * float(row["Residual"])) ** 2
               for row in read_rei(hms.folder / "run" / "case.1.rei")
               ) == pytest.approx(best["objective"])
    assert len(list((hms.folder / "run").glob("case.*.rei"))) == len(result["minima"])
    assert not (harness.EXAMPLES / "fortran-pest" / "theis.in").exists()
