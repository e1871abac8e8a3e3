"""What goes wrong with simulators and their files in the field."""
import csv
import json
import signal
import sys

import pytest

import harness

ONE_PARAMETER = "parameters: {x: {bounds: [0, 1]}}\nseed: 1\nmodel:\n  "
BOWL = "awk -v x={x} 'BEGIN { printf \"%.15g\\n\", (x - 0.3)^2 }'"


def write_command(hms, script, *settings):
    """A model whose script gets x as $1."""
    hms.write("model", "#!/bin/sh\n" + script.replace("{x}", "$1") + "\n").chmod(0o755)
    model = "\n  ".join(["command: ./model {x}", *settings])
    return hms.write("problem.yaml", ONE_PARAMETER + model)


def run(hms, problem, evaluations, *options):
    return hms.json("run", problem, "--out", "run", "--evaluations", evaluations,
                    *(options or ["--workers", 4]))


def exported(hms):
    return list(csv.DictReader(hms("export", "run").stdout.splitlines()))


def assert_finds_the_bowl(result):
    assert result["minima"][0]["parameters"]["x"] == pytest.approx(0.3, abs=1e-4)


def test_parallel_runs_have_their_own_folders(hms):
    problem = write_command(hms, f"echo $PWD >> '{hms.folder}/folders.log'\n"
                                 "echo {x} > scratch; sleep 0.02; cat scratch")
    run(hms, problem, 60)
    assert all(row["status"] == "ok" and row["objective"] == row["x"] for row in exported(hms))
    assert len(set((hms.folder / "folders.log").read_text().splitlines())) > 1
    assert not (hms.folder / "scratch").exists()


def test_a_lost_work_folder_costs_one_evaluation(hms):
    problem = write_command(hms, f"mkdir '{hms.folder}/once' && rm -r \"$PWD\" && exit\n{BOWL}")
    result = run(hms, problem, 60)
    assert result["evaluations"]["failed"] == 1
    assert_finds_the_bowl(result)


def test_a_work_folder_that_cannot_be_removed_is_a_warning(hms):
    # Its innermost part has a longer path than the system takes.
    deep = "/".join(["d" * 200] * 15)
    problem = write_command(hms, f"[ -d outer ] || {{ mkdir -p outer/{deep} inner/{deep}; "
                                 f"mv inner outer/{deep}; }}\n{BOWL}")
    done = hms("run", problem, "--out", "run", "--evaluations", 40, "--inline", "--json")
    assert_finds_the_bowl(json.loads(done.stdout))
    assert "cannot remove the work folder" in done.stderr


def test_a_worker_that_fails_everything_is_set_aside(hms):
    problem = write_command(hms, f"mkdir '{hms.folder}/once' && touch unlucky\n"
                                 f"[ -e unlucky ] && exit 1\n{BOWL}")
    done = hms("run", problem, "--out", "run", "--evaluations", 300, "--workers", 3, "--json")
    assert_finds_the_bowl(json.loads(done.stdout))
    assert json.loads(done.stdout)["evaluations"]["failed"] < 50
    assert "set aside" in done.stderr


def test_a_failing_region_is_gone_round_counted_and_kept(hms):
    problem = write_command(hms, "echo {x} > state\ncase {x} in 0.[5-9]*|1)\n"
                                 f"echo the well ran dry >&2; exit 3;; esac\n{BOWL}")
    done = hms("run", problem, "--out", "run", "--evaluations", 200, "--workers", 4, "--lockstep")
    rows = exported(hms)
    failed = [row for row in rows if row["status"] == "error"]
    assert len(rows) == 200 and len(failed) > 5
    assert min(float(row["objective"]) for row in rows if row["status"] == "ok") < 1e-8
    kept = list((hms.folder / "run" / "failures").iterdir())
    assert len(kept) == 5
    for folder in kept:
        account = (folder / "hms-failure.txt").read_text()
        assert f"x={(folder / 'state').read_text()}" in account and "exit status 3" in account
        assert (folder / "hms-stderr.txt").read_text() == "the well ran dry\n"
    summary = done.stdout + done.stderr
    assert "failures" in summary and str(len(failed)) in summary


def test_the_exit_status_may_mislead_either_way(hms):
    hms.write("m.ins", "pif ~\nl1 !f!\n")
    hms.write("m.out", "-1\n")
    problem = write_command(hms, f"case {{x}} in 0.[5-9]*|1) exit 0;; esac\n{BOWL} > m.out; exit 1",
                            "instructions: {m.ins: m.out}", "ignore_exit_status: true")
    assert_finds_the_bowl(run(hms, problem, 60))
    for row in exported(hms):
        assert row["status"] == ("bad-output" if float(row["x"]) >= 0.5 else "ok")


def test_check_names_a_parameter_that_never_reaches_the_model(hms):
    hms.write("m.tpl", "ptf ~\n~used  ~\n~unused~\n")
    hms.write("problem.yaml", "parameters: {used: {bounds: [1, 2]}, unused: {bounds: [1, 2]}}\n"
                              "model: {command: head -1 m.in, templates: {m.tpl: m.in}}")
    done = hms("check", "problem.yaml")
    complaints = [line for line in (done.stdout + done.stderr).splitlines() if "no effect" in line]
    assert len(complaints) == 1 and "unused" in complaints[0]


@pytest.mark.parametrize("model", [
    "command: echo no licence left >&2; exit 1",
    "process: echo no licence left >&2",
    f"python: broken.py:simulate\n  interpreter: {sys.executable}",
    f"python: unloadable.py:simulate\n  interpreter: {sys.executable}",
], ids=["command", "process", "python", "import"])
def test_a_model_that_always_fails_ends_the_run_with_its_last_words(hms, model):
    hms.write("broken.py", "def simulate(p):\n    raise OSError('no licence left')\n")
    hms.write("unloadable.py", "raise OSError('no licence left')\n")
    hms.write("problem.yaml", ONE_PARAMETER + model)
    assert "  no licence left" in hms("run", "problem.yaml", "--workers", 2,
                                      status=1).stderr.replace("OSError: ", "")


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_no_simulator_outlives_the_run(hms, ending):
    pids = hms.folder / "pids.log"
    problem = write_command(hms, f"setsid sleep 600 & echo $! $$ $PPID >> '{pids}'; wait")
    process = hms.start("run", problem, "--workers", 2)
    harness.wait_until(lambda: pids.exists() and pids.read_text())
    process.send_signal(ending)
    process.wait(60)
    harness.wait_until(lambda: not any(map(harness.is_alive, pids.read_text().split())))


def evaluate_files(hms, instructions, output, count, status=0):
    hms.write("m.ins", "pif ~\n" + instructions)
    (hms.folder / "stored").write_bytes(output)
    hms.write("problem.yaml", ONE_PARAMETER + "command: cp stored m.out\n"
              f"  instructions: {{m.ins: m.out}}\nobservations: {{values: {[0] * count}}}")
    return hms.json("eval", "problem.yaml") if status == 0 else hms("eval", "problem.yaml",
                                                                    status=status).stderr


def test_numbers_are_read_as_fortran_writes_them(hms):
    printed = evaluate_files(hms, "l1 !dum! !dummy_a! !dum! !random!\nl1 [b]1:8 [c]9:20\n",
                             b"x 0.5771964-104 y 1.5D+02\r\n-2.5    -7.25   \r\n", 4)
    assert printed["names"] == ["dummy_a", "random", "b", "c"]
    assert printed["outputs"] == [0.5771964e-104, 150, -2.5, -7.25]


def test_a_parse_error_shows_both_files_both_lines_and_the_text(hms):
    message = evaluate_files(hms, "l1 !a!\nl3 !b!\n", b"1\n\n\n*****\n", 2, status=1)
    assert all(part in message for part in ["m.ins:3", "m.out:4", "'*****'", "overflowed"])


def test_ties_in_tables_and_the_scale_of_a_fixed_parameter_hold_for_every_run(hms):
    hms.write("pars.csv", "parnme,partrans,parval1,parlbnd,parubnd,pargp,scale,partied\n"
                          "child,tied,6,0,9,g,1,parent\nparent,none,2,1,3,g,1,\n"
                          "constant,fixed,1,0,2,g,0.01,\n")
    hms.write("m.tpl", "ptf ~\n~parent          ~ ~child           ~ ~constant~\n")
    hms.write("m.ins", "pif ~\nl1 !h!\n")
    hms.write("case.pst", "pcf\n* parameter data external\npars.csv\n"
                          "* observation data\nh 1.5 1 g\n"
                          f"* model command line\ntee -a '{hms.folder}/inputs.log' < m.in > m.out\n"
                          "* model input\nm.tpl m.in\n* model output\nm.ins m.out\n")
    run(hms, "case.pst", 1000, "--inline", "--seed", 1)
    inputs = [[float(word) for word in line.split()]
              for line in (hms.folder / "inputs.log").read_text().splitlines()]
    assert len(inputs) == 1000
    for parent, child, constant in inputs:
        assert child == pytest.approx(3 * parent, rel=1e-14) and constant == 0.01

    hms.write("pars.csv", (hms.folder / "pars.csv").read_text().replace(",parent\n", ",father\n"))
    assert "pars.csv:2: 'child' is tied to 'father'" in hms("check", "case.pst", status=2).stderr


@pytest.mark.parametrize("name", ["λ", "k.1", "flow rate"])
def test_a_parameter_of_any_name_reaches_the_environment(hms, name):
    problem = hms.write("problem.yaml", f"parameters: {{{name}: {{bounds: [0, 1]}}}}\n"
                                        f"model: {{command: printenv 'HMS_{name}'}}")
    assert hms.json("eval", problem, f"{name}=0.25")["objective"] == 0.25


def test_a_printed_number_may_end_a_sentence(hms):
    problem = write_command(hms, "echo Version 1.2.3. The misfit is {x}.")
    assert hms.json("eval", problem, "x=0.25")["objective"] == 0.25


def write_python(hms, source):
    hms.write("model.py", source)
    return hms.write("problem.yaml",
                     ONE_PARAMETER + f"python: model.py:f\n  interpreter: {sys.executable}")


def test_the_summary_names_the_exception_of_a_failing_region(hms):
    problem = write_python(hms, "def f(p):\n    if p['x'] > 0.5:\n"
                                "        raise ValueError('too dry\\nfor this')\n    return p['x']")
    summary = hms("run", problem, "--inline", "--evaluations", 60).stdout
    assert "the model reported an error: ValueError: too dry\n" in summary


@pytest.mark.parametrize("source, advice", [
    ("import a_package_that_is_absent", "model.interpreter chooses another"),
    ("def f(x, y):\n    return x", "one dict of all parameters"),
    ("def f(p:", "reported an error: SyntaxError")])
def test_a_first_python_model_s_usual_mistakes_are_explained(hms, source, advice):
    assert advice in hms("eval", write_python(hms, source), status=1).stderr
