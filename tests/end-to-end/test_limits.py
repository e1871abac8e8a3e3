"""Every limit of the machine gives recovery or a sentence."""
import json
import os
import re
import resource
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import harness
import probe_model
from harness import wait_until

STRANGER = 54321
MODES = ["--inline", "--workers=2"]


def limited(kind, value):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (value, value))}


def calls(hms):
    return sum(probe_model.calls(hms).values())


def start_slow_run(hms, *arguments, **options):
    """It lasts until the file 'go' is there."""
    problem = probe_model.write_problem(
        hms, microseconds=f'(access("{hms.folder}/go", F_OK) ? 100000 : 0)')
    process = hms.start("run", problem, "--out", "run", "--evaluations", 600, "--json", *arguments,
                        **options)
    wait_until(lambda: calls(hms) > 3)
    return process


def assert_finishes(hms, process):
    hms.write("go", "")
    output, errors = process.communicate(timeout=60)
    assert process.returncode == 0, errors
    assert json.loads(output)["evaluations"]["total"] == 600
    assert len(probe_model.query(hms.folder / "run/store.sqlite",
                                 "SELECT id FROM evaluations")) == 600
    assert calls(hms) <= 602  # A call that loses its work folder is made again.
    return errors


@pytest.fixture
def stranger():
    """hms in a folder that anybody may use, and the options that run it as another user."""
    if os.getuid():
        pytest.skip("only root can be another user")
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        os.chmod(folder, 0o777)
        patch.setattr(harness, "PROGRAM", shutil.copy(harness.PROGRAM, folder))
        hms = harness.Hms(Path(folder))
        yield hms, {"user": STRANGER, "group": STRANGER}
        hms.end_all()


def run_at_the_stated_limit(hms, kind, words, **options):
    arguments = ["run", probe_model.write_problem(hms), "--out", "run", "--workers", 4,
                 "--evaluations", 400, "--strategy", "hms"]
    refusal = hms(*arguments, status=2, **limited(kind, 24), **options).stderr
    assert words in refusal and not (hms.folder / "run").exists()
    needed = int(re.search(r"raise it to (\d+)", refusal)[1])
    assert hms.json(*arguments, **limited(kind, needed), **options)["evaluations"]["total"] == 400


def test_too_few_descriptors_are_refused_with_a_number_that_works(hms):
    run_at_the_stated_limit(hms, resource.RLIMIT_NOFILE, "ulimit -n")


def test_too_few_processes_are_refused_with_a_number_that_works(stranger):
    hms, as_stranger = stranger
    run_at_the_stated_limit(hms, resource.RLIMIT_NPROC, "ulimit -u", **as_stranger)


def test_idle_connections_leave_the_run_its_descriptors(hms):
    process = start_slow_run(hms, "--workers", 1, "--listen", "127.0.0.1:0",
                             **limited(resource.RLIMIT_NOFILE, 128))
    port = int(json.loads((hms.folder / "run/ticket").read_text())["endpoint"].rpartition(":")[2])
    idle = [socket.create_connection(("127.0.0.1", port)) for _ in range(200)]
    assert hms.json("status", "run")["status"] == "running"
    assert_finishes(hms, process)
    for connection in idle:
        connection.close()


@pytest.mark.skipif(harness.SANITIZED, reason="the sanitizers need terabytes of addresses")
@pytest.mark.parametrize("mode", MODES)
def test_a_limit_on_memory_gives_a_sentence_or_a_result(hms, mode):
    problem, statuses = probe_model.write_problem(hms), []
    for megabytes in (160, 230, 600):
        done = hms("run", problem, mode, "--evaluations", 100, status=None, timeout=60,
                   **limited(resource.RLIMIT_AS, megabytes << 20))
        assert done.returncode == 0 or (done.returncode == 1 and "out of memory" in done.stderr)
        statuses.append(done.returncode)
    assert statuses[0] == 1 and statuses[-1] == 0


def test_a_path_too_long_for_the_store_is_named(hms):
    problem = probe_model.write_problem(hms)
    refusal = hms("run", problem, "--out", "/".join(["d" * 150] * 4), status=2).stderr
    assert "too long" in refusal
    room = int(re.search(r"allows (\d+)", refusal)[1]) - len(str(hms.folder.resolve())) - 1
    longest = ("e" * 99 + "/") * ((room - 1) // 100) + "f" * ((room - 1) % 100 + 1)
    hms("run", problem, "--out", longest, "--evaluations", 10, "--inline")
    hms("resume", longest, "--evaluations", 20)


@pytest.mark.parametrize("lost", ["run", "run/store.sqlite", "run/store.sqlite-wal"])
def test_a_store_that_is_removed_is_written_anew(hms, lost):
    process = start_slow_run(hms, "--workers", 2)
    subprocess.run(["mv", lost, "bin"], cwd=hms.folder, check=True)
    subprocess.run(["rm", "-r", "bin"], cwd=hms.folder, check=True)
    wait_until(lambda: (hms.folder / "run/store.sqlite-wal").exists()
               and (hms.folder / "run/store.sqlite").exists())
    assert hms.json("status", "run")["status"] == "running"
    assert "written anew" in assert_finishes(hms, process)


def test_a_store_that_is_replaced_by_an_old_copy_is_written_anew(hms):
    process = start_slow_run(hms, "--inline")
    os.replace(shutil.copy(hms.folder / "run/store.sqlite", hms.folder / "copy"),
               hms.folder / "run/store.sqlite")
    assert "written anew" in assert_finishes(hms, process)


def test_a_new_run_in_the_place_of_a_removed_one_is_left_alone(hms):
    process = start_slow_run(hms, "--inline")
    process.send_signal(signal.SIGSTOP)
    shutil.rmtree(hms.folder / "run")
    hms("run", "problem.yaml", "--out", "run", "--evaluations", 2, "--inline")
    process.send_signal(signal.SIGCONT)
    assert process.wait(60) == 1 and "took the run over" in process.stderr.read()
    assert hms.json("status", "run")["evaluations"]["total"] == 2


def test_a_socket_that_is_removed_is_bound_again(hms):
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        process = start_slow_run(hms, "--workers", 2, env={**os.environ, "TMPDIR": folder})
        for entry in Path(folder).iterdir():
            shutil.rmtree(entry)
        assert hms.json("status", "run")["status"] == "running"
        assert "started again" not in assert_finishes(hms, process)


def test_another_user_is_told_at_once_that_a_live_run_is_closed(stranger):
    hms, as_stranger = stranger
    start_slow_run(hms, "--inline")
    assert "permission denied" in hms("status", "run", status=1, timeout=20, **as_stranger).stderr


def test_a_run_in_its_model_s_folder_keeps_its_lock(hms):
    command = f"touch {hms.folder}/began; sleep 0.1; echo {{x}}"
    hms.write("problem.yaml", json.dumps({"parameters": {"x": {"bounds": [0, 1]}},
                                          "model": {"command": command}}))
    hms.start("run", "problem.yaml", "--out", ".", "--inline", "--evaluations", 10000)
    wait_until((hms.folder / "began").exists)
    assert hms.json("status", ".")["status"] == "running"
    assert "in use" in hms("resume", ".", status=2).stderr


@pytest.mark.parametrize("command", ["status", "resume"])
def test_a_hot_journal_is_rolled_back(hms, command):
    hms("run", probe_model.write_problem(hms), "--out", "run", "--evaluations", 300, "--inline")
    subprocess.run([sys.executable, "-c", "import os, sqlite3\n"
                    "store = sqlite3.connect('run/store.sqlite')\n"
                    "store.execute('PRAGMA cache_size = 1')\n"
                    "store.execute('UPDATE evaluations SET outputs = zeroblob(9000)')\n"
                    "os._exit(0)"], cwd=hms.folder, check=True)
    with pytest.raises(sqlite3.OperationalError):
        sqlite3.connect(f"file:{hms.folder}/run/store.sqlite?mode=ro",
                        uri=True).execute("PRAGMA schema_version")
    assert hms.json(command, "run")["evaluations"]["total"] == 300


@pytest.mark.parametrize("has_reader", [True, False])
def test_a_tap_that_nobody_reads_does_not_deafen_the_run(hms, has_reader):
    os.mkfifo(hms.folder / "tap")
    reader = os.open(hms.folder / "tap", os.O_RDONLY | os.O_NONBLOCK) if has_reader else None
    process = hms.start("run", probe_model.write_problem(hms, microseconds=1000), "--out", "run",
                        "--inline", "--tap", "tap", "--evaluations", 10**6)
    wait_until(lambda: calls(hms) > 600 if has_reader else (hms.folder / "run/lock").exists())
    process.terminate()
    assert process.wait(30) == (130 if has_reader else 2)
    if has_reader:
        assert hms.json("status", "run")["evaluations"]["total"] >= 600
        os.close(reader)


def test_a_library_s_locale_reaches_none_of_hms_s_numbers(hms):
    hms.write("charmap", "<code_set_name> ANSI_X3.4-1968\nCHARMAP\n" + "".join(
        f"<U{code:04X}> \\x{code:02x}\n" for code in range(128)) + "END CHARMAP\n")
    hms.write("source", 'LC_NUMERIC\ndecimal_point ","\nthousands_sep ""\ngrouping -1\n'
                        "END LC_NUMERIC\n")
    subprocess.run("localedef -c -f ./charmap -i ./source ./comma", shell=True, cwd=hms.folder,
                   capture_output=True)
    problem = probe_model.write_problem(hms, extra="""
        extern char *setlocale(int, const char *);
        setlocale(1, "comma");
        if (atof("0,5") != 0.5) return 1;""")
    # glibc leaks its copy of LOCPATH.
    environment = {**os.environ, "LOCPATH": str(hms.folder), "ASAN_OPTIONS": "detect_leaks=0"}
    result = hms.json("run", problem, "--out", "run", "--inline", "--evaluations", 80,
                      "--tap", "tap", env=environment)
    assert result["evaluations"]["failed"] == 0
    assert any(0 < event["t"] % 1 for event in harness.read_tap(hms.folder / "tap"))
    assert ",5" not in hms("status", "run").stdout


def test_a_hung_call_is_named_on_the_progress_line(hms):
    problem = probe_model.write_problem(hms, microseconds=2000,
                                        extra="static int count; if (++count > 20) pause();")
    process = hms.start("run", problem, "--workers", 1, "--evaluations", 100)
    line = next(line for line in process.stderr if "hung" in line)
    assert "evaluation 21 on worker/1" in line and "model.timeout" in line and "left" not in line


def test_a_cheap_call_that_hangs_inline_is_named_and_can_be_interrupted(hms):
    problem = probe_model.write_problem(
        hms, extra="static int count; if (++count > 20) for (;;) pause();")
    process = hms.start("run", problem, "--out", "run", "--inline", "--evaluations", 100)
    assert "evaluation 21 " in next(line for line in process.stderr if "hung" in line)
    process.terminate()
    assert process.wait(30) == 130


def write_series(hms, parameters, outputs, model):
    hms.write("zeros.csv", "v\n" + "0\n" * outputs)
    return hms.write("problem.yaml", json.dumps({
        "parameters": {f"x{i}": {"bounds": [-2, 3], "start": 1} for i in range(parameters)},
        "observations": {"file": "zeros.csv"}, "model": model, "seed": 1}))


def test_too_large_a_jacobian_is_refused_before_any_call(hms):
    problem = write_series(hms, 1300, 100000, {"command": f"touch {hms.folder}/called"})
    for command in ("check", "run"):
        assert "the Jacobian is too large" in hms(command, problem, status=2).stderr
    assert not (hms.folder / "called").exists()


@pytest.mark.parametrize("mode", MODES)
def test_large_states_survive_a_resume_in_the_room_that_check_states(hms, mode):
    hms.library("series", """#include <stddef.h>
        int hms_model_evaluate(const double *x, size_t n, double accuracy, double *y, size_t m) {
            for (size_t j = 0; j < m; j++) y[j] = x[j % n] * x[j % n] * x[j % n] - 0.125;
            return 0;
        }""")
    problem = write_series(hms, 6, 30000, {"library": "./series.so"})
    needs = hms.json("check", problem, "--once")["needs"]
    hms("run", problem, "--out", "run", mode, "--strategy", "lm", "--evaluations", 10)
    store = hms.folder / "run/store.sqlite"
    assert probe_model.query(store, "SELECT count(DISTINCT key) FROM state_parts") == [(1,)]
    result = hms.json("resume", "run", "--evaluations", 200)
    assert result["minima"][0]["parameters"] == pytest.approx({f"x{i}": 0.5 for i in range(6)})
    assert result["evaluations"]["cached"] < 5
    expected = result["evaluations"]["total"] * needs["disk_per_evaluation"]
    assert expected < store.stat().st_size < 2 * expected


@pytest.mark.parametrize("answer", ["[float(j) for j in range(3000)]", "numpy.arange(3000)",
                                    "numpy.arange(3000.0).reshape(2, -1).copy(order='F')",
                                    "numpy.arange(3001.0)"])
def test_a_long_answer_from_python_arrives_whole(hms, answer):
    hms.write("model.py", f"import numpy\ndef f(p):\n    return {answer}\n")
    problem = write_series(hms, 1, 3000, {"python": "model.py:f", "interpreter": sys.executable})
    if "3001" in answer:
        assert "3001 outputs, but 3000" in hms("eval", problem, status=1).stderr
    else:
        assert hms.json("eval", problem)["outputs"] == list(range(3000))
