"""The user's files stay as they are, and every worker runs the model that the run began with."""
import csv
import json
import os
import sys

import pytest

import harness

HEAD = "parameters: {x: {bounds: [0, 1]}}\nseed: 1\n"
WRITERS = {
    "python": ("model.py", f"python: model.py:f, interpreter: {sys.executable}", """
import pathlib, time
def f(p):
    state = pathlib.Path(__file__).parent / "state"
    state.write_text(repr(p["x"]))
    time.sleep(0.01)
    return float(state.read_text())
"""),
    "process": ("model.sh", "process: sh model.sh", r"""
while IFS='[]' read -r _ x _; do echo $x > state; sleep 0.01; echo "{\"y\": $(cat state)}"; done
"""),
    "library": ("model.c", "library: model.so", r"""
#include <stdio.h>
#include <unistd.h>
int hms_model_evaluate(const double *x, size_t n, double accuracy, double *y, size_t m) {
    FILE *state = fopen("state", "w+");
    fprintf(state, "%.17g\n", *x);
    rewind(state);
    usleep(10000);
    return fscanf(state, "%lf", y) != 1 || fclose(state);
}
"""),
    "command": ("model.sh", "command: 'sh model.sh {x}'", "echo $1 > state; sleep 0.01; cat state"),
}


def assert_each_output_is_its_own_x(hms, count):
    rows = list(csv.DictReader(hms("export", "run").stdout.splitlines()))
    assert len(rows) == count and all(row["objective"] == row["x"] for row in rows)


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


@pytest.mark.parametrize("size", [10, 200 << 20], ids=["small", "large"])
@pytest.mark.parametrize("kind", WRITERS)
def test_workers_neither_share_nor_change_a_file(hms, kind, size):
    name, model, text = WRITERS[kind]
    hms.library("model", text) if kind == "library" else hms.write(name, text)
    hms.write("problem.yaml", HEAD + f"model: {{{model}}}")
    original = hms.write("scratch/earlier run", "precious")
    os.truncate(original, size)
    (hms.folder / "state").symlink_to(original)
    before = original.stat()
    hms("check", "problem.yaml", "--once")
    result = hms.json("run", "problem.yaml", "--out", "run", "--workers", 3, "--evaluations", 15)
    assert_each_output_is_its_own_x(hms, 15)
    assert (original.stat().st_size, original.stat().st_mtime_ns) == (size, before.st_mtime_ns)
    assert ("shared-files" in codes(result)) == (size > 10)
    assert not (hms.folder / "run/work").exists()


def test_neither_an_edit_nor_a_cleaner_reaches_the_workers(hms):
    gate, calls = hms.folder / "gate", hms.folder / "calls"
    script = (f"echo >> '{calls}'; [ $(wc -l < '{calls}') -lt 8 ] || "
              f"until [ -e '{gate}' ]; do sleep 0.02; done; cat in")
    hms.write("model.sh", script)
    hms.write("in.tpl", "{x}\n")
    hms.write("problem.yaml", HEAD + "model: {command: sh model.sh, templates: {in.tpl: in}}")
    run = hms.start("run", "problem.yaml", "--out", "run", "--workers", 2, "--evaluations", 20)
    harness.wait_until(lambda: calls.exists() and len(calls.read_text()) >= 8)
    hms.write("model.sh", "echo -1000")
    hms.write("in.tpl", "-{x}\n")
    for copy in (hms.folder / "run/work").glob("[0-9]*/model.sh"):
        copy.unlink()
    gate.touch()
    assert run.wait() == 0
    assert_each_output_is_its_own_x(hms, 20)


def test_a_warning_from_a_worker_outlasts_a_resume(hms):
    hms.write("problem.yaml", "parameters: {x: {bounds: [0, 1], start: 0.9}}\nseed: 1\n"
              "observations: {values: [0.3, 0.6]}\nmodel: {formula: 'x > 0.5 ? -9999 : x'}")
    first = hms.json("run", "problem.yaml", "--out", "run", "--workers", 2, "--evaluations", 40)
    assert "missing-code" in codes(first) and first["evaluations"]["failed"] > 0
    assert first["minima"][0]["parameters"]["x"] == pytest.approx(0.45, abs=1e-3)
    assert "missing-code" in codes(hms.json("resume", "run", "--evaluations", 40))


@pytest.mark.parametrize("setting, own, expected", [
    ("", {}, [3, 3, 3]), ("", {"OPENBLAS_NUM_THREADS": "5"}, [3, 5, 3]),
    (", threads: 2", {"OMP_NUM_THREADS": "7"}, [2, 2, 2])])
def test_a_model_gets_its_share_of_threads(hms, setting, own, expected):
    names = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"]
    hms.write("problem.yaml", HEAD + f"observations: {{values: {json.dumps(expected)}}}\n"
              f"model: {{command: printenv {' '.join(names)}{setting}}}")
    environment = {name: value for name, value in os.environ.items() if name not in names}
    result = hms.json("run", "problem.yaml", "--workers", 2, "--evaluations", 2,
                      env={**environment, "SLURM_CPUS_ON_NODE": "6", **own})
    assert result["minima"][0]["objective"] == 0


def test_resume_names_an_unlisted_input_that_has_changed(hms):
    hms.write("model.sh", "cat data/offset")
    hms.write("data/offset", "1")
    hms.write("notes", "")
    hms.write("problem.yaml", HEAD + "model: {command: sh model.sh}")
    hms("run", "problem.yaml", "--out", "run", "--inline", "--evaluations", 2)
    hms.write("notes", "no part of the model")
    assert "has changed" not in hms("resume", "run", "--evaluations", 3).stderr
    hms.write("data/offset", "2")
    assert "data/offset, which the model" in hms("resume", "run", "--evaluations", 4).stderr


def test_a_kept_python_model_is_its_folder_and_no_more(hms):
    name, model, text = WRITERS["python"]
    hms.write(name, text)
    hms.write("problem.yaml", HEAD + f"model: {{{model}}}")
    hms("eval", "problem.yaml", "x=0.25", "--keep", "kept")
    assert (hms.folder / "kept/state").read_text() == "0.25"


def test_a_dated_series_is_joined_by_its_dates(hms):
    pytest.importorskip("pandas")
    hms.write("gauge.csv", "date,flow\n1969-12-31,1\n1970-01-01,2\n1970-01-03,4\n")
    hms.write("model.py", "import pandas as pd\ndef f(p):\n"
              "    days = pd.date_range('1969-12-30', periods=5 if p['x'] else 3)\n"
              "    return pd.Series(range(len(days)), days)[::-1]")
    hms.write("problem.yaml", HEAD + "observations: {file: gauge.csv, value: flow, at: date}\n"
              f"model: {{{WRITERS['python'][1]}}}")
    assert hms.json("eval", "problem.yaml")["objective"] == 0
    assert "no value for 1970-01-03" in hms("eval", "problem.yaml", "x=0", status=1).stderr


LOGGERS = {
    "python": """
import os
def f(p):
    os.makedirs("out", exist_ok=True)
    for name in ("old.txt", "out/new.txt"):
        with open(name, "a") as log:
            print(p["x"], file=log)
    with open("last.json", "w") as last:
        print(p["x"], file=last)
    return p["x"]
""",
    "library": r"""
#include <stdio.h>
#include <sys/stat.h>
int hms_model_evaluate(const double *x, size_t n, double accuracy, double *y, size_t m) {
    static FILE *kept_open;
    mkdir("out", 0777);
    kept_open = kept_open ? kept_open : fopen("out/new.txt", "a");
    FILE *old = fopen("old.txt", "a"), *last = fopen("last.json", "w");
    fprintf(kept_open, "%.17g\n", *y = *x), fprintf(old, "%.17g\n", *x), fprintf(last, "%g\n", *x);
    return fflush(kept_open) || fclose(old) || fclose(last);
}
"""}


@pytest.mark.parametrize("kind", LOGGERS)
def test_a_log_reaches_the_problems_folder_and_other_files_are_kept(hms, kind):
    name, model, _ = WRITERS[kind]
    hms.library("model", LOGGERS[kind]) if kind == "library" else hms.write(name, LOGGERS[kind])
    hms.write("problem.yaml", HEAD + f"model: {{{model}}}\nstrategy: sea")
    old, last = hms.write("old.txt", "earlier\n"), hms.write("last.json", "mine\n")
    done = hms("run", "problem.yaml", "--out", "run", "--workers", 2, "--evaluations", 40)
    assert done.stderr.count("the model wrote") == 1 and "last.json" in done.stderr
    assert last.read_text() == "mine\n" and (hms.folder / "run/model-output/last.json").exists()
    assert "has changed" not in hms("resume", "run", "--workers", 1, "--evaluations", 50).stderr
    xs = sorted(float(row["x"]) for row in csv.DictReader(hms("export", "run").stdout.splitlines()))
    assert sorted(map(float, old.read_text().split()[1:])) == xs
    assert sorted(map(float, (hms.folder / "out/new.txt").read_text().split())) == xs
    hms("eval", "problem.yaml", "x=0.25")
    assert old.read_text().startswith("earlier\n") and old.read_text().endswith("\n0.25\n")
