"""hms eval, check and init, as a user meets them."""
import math
import os
import signal
import subprocess
import sys

import pytest

import harness

LINE = """
parameters:
  a: {bounds: [0, 4], start: 1}
  k: {bounds: [1e-4, 1], scale: log}
  c: {bounds: [0, 10]}
  n: {fixed: 0.5}
observations: {file: data.csv, value: y, name: site, group: kind, sigma: 0.5}
model: {formula: a*t + k + c + n}
"""
DATA = "site,t,y,kind\nw1,1,6,head\nw2,2,,head\nw3,3,9,flux\n"


@pytest.fixture
def line(hms):
    hms.write("case/data.csv", DATA)
    return hms.write("case/line.yaml", LINE)


def command_problem(hms, command, extra=""):
    return hms.write("problem.yaml", "parameters: {a: {bounds: [0, 4]}, b: {bounds: [0, 4]}}\n"
                     f"model:\n  command: {command}\n{extra}")


def test_eval_takes_named_values_then_starts_then_middles(hms, line):
    answer = hms.json("eval", line)
    assert answer["parameters"] == {"a": 1, "k": pytest.approx(0.01), "c": 5, "n": 0.5}
    answer = hms.json("eval", line, "A=2", "k=1", "n=0")
    assert answer["outputs"] == [8, 10, 12]
    assert answer["names"] == ["w1", "w2", "w3"]
    assert answer["groups"] == {"head": 16, "flux": 36}
    assert answer["objective"] == 52
    assert "objective = 52\n" in hms("eval", line, "a=2", "k=1", "n=0").stdout


@pytest.mark.parametrize("words, cause", [
    (["aa=1"], "did you mean 'a'?"), (["a=5"], "outside its bounds [0, 4]"),
    (["a=1,5"], "not '1,5'"), (["a"], "NAME=VALUE"), (["a=1", "a=2"], "twice")])
def test_eval_refuses_a_wrong_value(hms, line, words, cause):
    done = hms("eval", line, *words, "--json", status=2)
    assert cause in done.stderr and done.stdout == ""


def test_eval_passes_the_accuracy(hms):
    problem = command_problem(hms, "echo {accuracy}", "  accuracy: [0.5, 0.125]\n")
    assert hms.json("eval", problem)["objective"] == 0.125
    assert hms.json("eval", problem, "--level", 0)["objective"] == 0.5
    assert hms.json("eval", problem, "--accuracy", 0.3)["objective"] == 0.3
    assert hms.json("eval", command_problem(hms, "echo {accuracy}"))["objective"] == 0


def test_an_output_that_is_not_finite_fails_only_where_it_counts(hms):
    hms.write("data.csv", DATA)
    problem = hms.write("problem.yaml", LINE.replace("a*t + k + c + n", "1/(t - 2*a)"))
    assert hms.json("eval", problem)["outputs"] == [-1, None, 1]
    assert "observation 3, w3" in hms("eval", problem, "a=1.5", status=1).stderr


def test_json_is_alone_on_standard_output_when_a_model_prints(hms):
    hms.library("model", """
        #include <stdio.h>
        __attribute__((constructor)) static void greet(void) { puts("loaded"); }
        int hms_model_evaluate(const double *x, size_t n, double accuracy, double *y, size_t m) {
            printf("chatter");
            *y = *x;
            return 0;
        }""")
    problem = hms.write("problem.yaml", "parameters: {a: {bounds: [0, 4]}}\n"
                        "model: {library: ./model.so}")
    assert hms.json("eval", problem)["objective"] == 2
    assert hms.json("check", problem)["objective"] == 2


def test_a_failing_model_exits_1_with_its_last_words(hms):
    problem = command_problem(hms, "echo no licence >&2; exit 3")
    for command in "eval", "check":
        done = hms(command, problem, "--json", status=1, env={**os.environ, "TMPDIR": hms.folder})
        assert "no licence" in done.stderr and done.stdout == ""


def test_ctrl_c_ends_the_model_and_leaves_nothing(hms):
    temporary, mark = hms.folder / "temporary", hms.folder / "pid"
    temporary.mkdir()
    problem = command_problem(hms, f"echo $$ > {mark}; sleep 100")
    process = hms.start("check", problem, env={**os.environ, "TMPDIR": temporary})
    pid = int(harness.wait_until(lambda: mark.exists() and mark.read_text()))
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130
    harness.wait_until(lambda: not harness.is_alive(pid))
    assert list(temporary.iterdir()) == []


def test_check_says_what_it_understood(hms, line):
    text = hms("check", line).stdout
    for part in ["4, of which 3 searched", "log scale", "3, of which 2 count", "1 in gaps",
                 "head and flux", "The model ran in", "Every searched parameter"]:
        assert part in text


def test_check_names_parameters_without_effect(hms):
    calls = hms.folder / "calls"
    problem = command_problem(hms, f"echo >> {calls}; echo {{a}}")
    assert hms.json("check", problem)["no_effect"] == ["b"]
    assert calls.read_text().count("\n") == 5  # the start twice, two moves, and a small one
    assert "b has no effect" in hms("check", problem).stdout
    calls.unlink()
    assert "no_effect" not in hms.json("check", problem, "--once")
    assert calls.read_text().count("\n") == 1


def test_check_is_not_misled_by_a_factor_that_starts_at_zero(hms):
    problem = hms.write("problem.yaml", "parameters: {b: {bounds: [0, 1]}, a: {bounds: [-1, 1]},"
                        " idle: {bounds: [0, 1]}}\nmodel: {formula: a*exp(b)}")
    assert hms.json("check", problem)["no_effect"] == ["idle"]


def test_check_tells_a_failed_move_from_one_without_effect(hms):
    problem = hms.write("problem.yaml", "parameters: {a: {bounds: [0, 2]}}\n"
                        "model: {formula: sqrt(1 - a)}")
    answer = hms.json("check", problem)
    assert answer["no_effect"] == [] and "NaN" in answer["failed_moves"]["a"]


def assert_is_the_decay(hms):
    assert hms.json("check", "new/problem.yaml")["no_effect"] == []
    outputs = hms.json("eval", "new/problem.yaml", "amplitude=5", "rate=0.35")["outputs"]
    assert outputs == pytest.approx([5 * math.exp(-0.35 * t) + 0.5 for t in range(12)], rel=1e-12)


@pytest.mark.parametrize("kind", ["formula", "python", "process", "command", "library"])
def test_init_writes_a_working_start(hms, kind):
    advice = hms("init", "new", "--kind", kind).stdout.splitlines()
    if kind == "library":
        subprocess.run(advice[-3].split(), cwd=hms.folder / "new", check=True)
    assert_is_the_decay(hms)


def test_init_writes_a_working_server(hms):
    hms("init", "new", "--kind", "umbridge")
    server = subprocess.Popen([sys.executable, hms.folder / "new/server.py", "0"],
                              stdout=subprocess.PIPE, text=True)
    hms.started.append(server)
    problem = hms.folder / "new/problem.yaml"
    address = server.stdout.readline().strip()
    assert address.startswith("http://127.0.0.1:")
    problem.write_text(problem.read_text().replace("http://127.0.0.1:4242", address))
    assert_is_the_decay(hms)
    problem.write_text(problem.read_text() + "  config: [{mesh: 1}, {mesh: 2}]\n  cost: [1, 8]\n")
    assert hms.json("check", problem)["model"]["accuracy"] == [0, 0]


def test_init_writes_a_builtin_start(hms):
    hms("init", "new", "--kind", "builtin")
    assert hms.json("eval", "new", "x=3", "y=2")["objective"] == 0


def test_init_copies_every_example_with_its_scripts_runnable(hms):
    for example in (path for path in harness.EXAMPLES.iterdir() if path.is_dir()):
        hms("init", example.name, "--example", example.name)
        copies = [path for path in (hms.folder / example.name).rglob("*") if path.is_file()]
        assert copies
        for copy in copies:
            original = harness.EXAMPLES / copy.relative_to(hms.folder)
            assert copy.read_bytes() == original.read_bytes()
            assert os.access(copy, os.X_OK) or not os.access(original, os.X_OK)
    assert "plume" in hms("init", "other", "--example", "plum", status=2).stderr


def test_init_overwrites_nothing(hms):
    mine = hms.write("new/problem.yaml", "mine")
    assert "overwrites nothing" in hms("init", "new", status=2).stderr
    assert list(mine.parent.iterdir()) == [mine] and mine.read_text() == "mine"


def test_a_folder_stands_for_its_only_control_file(hms):
    hms.write("case/one.pst", "pcf\n")
    assert "case/one.pst" in hms("check", "case", status=2).stderr
    hms.write("case/two.pst", "pcf\n")
    assert "case/problem.yaml" in hms("check", "case", status=2).stderr


def test_a_fault_in_values_given_in_place_names_its_line_once(hms):
    hms.write("p.yaml", "parameters: {a: {bounds: [0, 1]}}\nmodel: {formula: a}\n"
                        "observations: {values: [0, 1], transform: log}")
    assert hms("check", "p.yaml", status=2).stderr.startswith("hms: p.yaml:3: the value 0 is")
