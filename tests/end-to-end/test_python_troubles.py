"""The Python package when things go wrong, and its progress in a terminal."""
import os
import pty
import signal
import subprocess
import sys
import time
import traceback
import uuid

import numpy as np
import pytest

import harness
import swarm
from package import hms

BOX = [(-1, 2)] * 2

SCRIPT = """
import os, subprocess, sys, time
import hms

def slow(x):
    with open("calls", "a") as log:
        print(*x, file=log)
    if os.path.exists("hang") and os.path.getsize("calls") > 1000:
        open("hanging", "w").close()
        subprocess.run(["sleep", "600"]) if sys.argv[2] == "child" else time.sleep(600)
    time.sleep(0.002)
    return (x[0] - 1) ** 2 + x[1] ** 2

found = hms.minimize(slow, [(-1, 2)] * 2, workers=int(sys.argv[1]), evaluations=100, seed=1,
                     out="run", resume=True)
print(found.nfev)
"""


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def bowl(x):
    return (x[0] - 1) ** 2 + x[1] ** 2


def picky(x):
    if x[0] < 0:
        raise LookupError("no table below zero")
    return bowl(x)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_exception_comes_back_with_its_traceback_and_the_run_resumes(workers):
    def tiring(x, calls=[]):
        calls.append(x)
        return picky(x) if len(calls) > 5 else bowl(x)

    with pytest.raises(LookupError, match="no table") as caught:
        hms.minimize(tiring, BOX, workers=workers, evaluations=400, seed=1, out="run")
    told = "".join(traceback.format_exception(caught.value))
    assert "in picky" in told and "raise LookupError" in told and "resume()" in told
    stopped = hms.open("run")
    assert (stopped.status, stopped.success) == ("interrupted", False)
    assert stopped["evaluations"]["failed"] == 0 < stopped.nfev
    with pytest.warns(hms.ResultWarning, match="(?s)went round.*at x0=-.*LookupError.*in picky"):
        ended = stopped.resume(on_error="skip")
    assert ended.x == pytest.approx([1, 0], abs=1e-4)


def test_a_function_that_never_worked_leaves_its_folder_free():
    class Local(KeyError):
        pass

    def broken(x):
        raise Local("typo")

    with pytest.raises(KeyError, match="Local.*typo"):
        hms.minimize(broken, BOX, workers=2, out="run")
    with pytest.raises(hms.Error, match="failed at every point.*Local"):
        hms.least_squares(broken, bounds=BOX, on_error="skip", out="run")
    assert hms.minimize(bowl, BOX, evaluations=60, seed=1, out="run").nfev == 60


def test_a_crash_and_a_timeout_cost_one_call_each():
    def unruly(x):
        for name, act in [("crashed", lambda: os.kill(os.getpid(), signal.SIGKILL)),
                          ("hung", lambda: time.sleep(600))]:
            if not os.path.exists(name):
                with open(name, "w") as file:
                    file.write(str(os.getpid()))
                act()
        return bowl(x)

    with pytest.warns(hms.ResultWarning):
        found = hms.minimize(unruly, BOX, timeout=2, evaluations=100, seed=1)
    assert found["evaluations"]["failures"] == {"crash": 1, "timeout": 1}
    assert found.x == pytest.approx([1, 0], abs=1e-4)
    assert not harness.is_alive(np.loadtxt("hung", int))


@pytest.mark.parametrize("workers, waiting, signal_number, kill", [
    (1, "child", signal.SIGINT, os.killpg), (2, "child", signal.SIGINT, os.killpg),
    (2, "child", signal.SIGINT, os.kill), (1, "self", signal.SIGKILL, os.kill),
    (2, "self", signal.SIGKILL, os.kill)])
def test_a_signal_leaves_a_resumable_run_and_no_process(tmp_path, workers, waiting, signal_number,
                                                        kill):
    mark = uuid.uuid4().hex
    (tmp_path / "hang").touch()
    command = [sys.executable, "-c", SCRIPT, str(workers), waiting]
    with subprocess.Popen(command, env={**os.environ, "HMS_TEST_LAB": mark}, text=True,
                          stderr=subprocess.PIPE, start_new_session=True,
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as user:
        try:
            harness.wait_until((tmp_path / "hanging").exists)
            harness.wait_until(lambda: waiting == "self" or any(
                line.startswith(b"sleep") for line in swarm.processes_with(mark)))
            assert len(swarm.processes_with(mark)) > 1
            kill(user.pid, signal_number)
            said = user.communicate(timeout=60)[1]
        finally:
            user.kill()
    harness.wait_until(lambda: not swarm.processes_with(mark), 20)
    assert signal_number == signal.SIGKILL or ("KeyboardInterrupt" in said and "resume()" in said)
    stopped = hms.open("run")
    assert stopped.status == "interrupted" and stopped["evaluations"]["failed"] == 0
    stored = stopped.evaluations()[["x0", "x1"]].to_numpy()

    (tmp_path / "hang").unlink()
    (tmp_path / "calls").unlink()
    assert subprocess.run(command, capture_output=True, check=True).stdout == b"100\n"
    again = np.loadtxt("calls")
    assert len(stored) >= 15 and len(stored) + len(again) == 100
    assert not set(map(tuple, stored)) & set(map(tuple, again))


def test_only_its_own_problem_and_a_function_resume_a_run():
    script = "import hms; hms.curve_fit(lambda t, a: a * t, [1, 2, 3], [2, 4, 7], " \
             "bounds=[(0, 9)], evaluations=3, out='run')"
    subprocess.run([sys.executable, "-W", "ignore", "-c", script], check=True)
    refused = subprocess.run([harness.PROGRAM, "resume", "run"], capture_output=True, text=True)
    assert refused.returncode == 2 and "of a Python program" in refused.stderr
    with pytest.raises(hms.InputError, match=r"resume\(function\)"):
        hms.open("run").resume()
    for options, words in [({}, "already holds a run"), ({"resume": True}, "another problem")]:
        with pytest.raises(hms.InputError, match=words):
            hms.curve_fit(lambda t, a: a * t, [1, 2, 4], [2, 4, 7], bounds=[(0, 9)], out="run",
                          **options)
    assert hms.open("run").resume(lambda t, a: a * t, evaluations=60).x == pytest.approx([31 / 14])


@pytest.mark.parametrize("hidden", ["", "tqdm pandas matplotlib"])
def test_a_terminal_shows_progress_with_and_without_the_optional_packages(hidden):
    script = f"""if True:
        import sys, time
        sys.modules.update(dict.fromkeys({hidden!r}.split()))
        import hms
        found = hms.minimize(lambda x: time.sleep(0.02) or x[0] ** 2, [(-1, 2)], evaluations=40)
        print(type(found.evaluations()).__name__)"""
    ours, theirs = pty.openpty()
    subprocess.run(["stty", "cols", "100", "rows", "24"], stdin=theirs, check=True)
    done = subprocess.run([sys.executable, "-W", "ignore", "-c", script], stderr=theirs,
                          stdout=subprocess.PIPE)
    shown = os.read(ours, 1 << 16).decode()
    os.close(ours)
    os.close(theirs)
    assert done.stdout == (b"ndarray\n" if hidden else b"DataFrame\n"), shown
    lines = [line for line in shown.split("\r") if "evals" in line]
    assert len(set(lines)) > 2 and "40 evals, best" in lines[-1] and shown.count("\n") == 1
    assert ("[####" if hidden else "100%|") in lines[-1]
