"""The run folder: resuming it, reading it, and what it refuses."""
import csv
import io
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import pytest

import probe_model
from harness import BUILD, SOURCE, wait_until


def export(hms, *arguments):
    return list(csv.reader(io.StringIO(hms("export", *arguments).stdout)))


def start_slow_run(hms, *options):
    problem = probe_model.write_problem(hms, microseconds=3000)
    process = hms.start("run", problem, "--out", "run", "--evaluations", 400, *options)
    wait_until(lambda: len(probe_model.calls(hms)) > 60)
    return process


@pytest.mark.parametrize("mode", ["--inline", "--workers=3"])
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_repeats_nothing(hms, mode, ending):
    process = start_slow_run(hms, mode)
    process.send_signal(ending)
    assert process.wait() == 130
    result = hms.json("resume", "run")
    assert result["status"] == "budget" and result["evaluations"]["total"] == 400
    assert sum(probe_model.calls(hms).values()) == len(probe_model.calls(hms)) == 400


def test_kills_at_random_moments_lose_nothing():
    script = SOURCE / "tests" / "bench" / "kill_hub.py"
    subprocess.run([sys.executable, "-B", script, BUILD / "hms", "8"], check=True)


@pytest.mark.parametrize("strategy", ["auto", "hms", "squads", "cmaes-rbf", "g-clpso"])
def test_a_finished_run_goes_on_with_a_larger_budget(hms, strategy):
    problem = probe_model.write_problem(hms, strategy=strategy)
    first = hms.json("run", problem, "--out", "run", "--evaluations", 90, "--inline")
    assert probe_model.repeatable(hms.json("resume", "run")) == probe_model.repeatable(first)
    before = export(hms, "run")
    second = hms.json("resume", "run", "--evaluations", 700, "--workers", 2)
    assert export(hms, "run")[:91] == before
    assert sum(probe_model.calls(hms).values()) == len(probe_model.calls(hms)) == 700
    assert second["evaluations"]["total"] == 700 and probe_model.found(second)


def test_a_lower_target_carries_on_and_the_same_one_does_not(hms):
    problem = probe_model.write_problem(hms)
    first = hms.json("run", problem, "--out", "run", "--target", 1)["evaluations"]["total"]
    assert hms.json("resume", "run", "--evaluations", 9999)["evaluations"]["total"] == first
    result = hms.json("resume", "run", "--target", 1e-12)
    assert result["status"] == "target" and result["minima"][0]["objective"] <= 1e-12
    assert hms.json("resume", "run", "--target", "none", "--evaluations", 300)["status"] == "budget"


def test_a_changed_model_or_changed_observations_are_refused(hms):
    hms.write("data.csv", "value\n11\n7\n")
    problem = probe_model.write_problem(hms, observations={"file": "data.csv", "value": "value"})
    hms("run", problem, "--out", "run", "--evaluations", 20, "--inline")
    hms.write("data.csv", "value\n11\n8\n")
    assert "data.csv has changed the observations" in hms("resume", "run", status=2).stderr
    assert "the observations changed" in hms("run", problem, "--reuse", "run", status=2).stderr
    hms.write("data.csv", "value\r\n11.0\r\n7.0\r\n")
    assert hms.json("resume", "run", "--evaluations", 30)["evaluations"]["total"] == 30
    probe_model.write_problem(hms, extra="y[0] += 1;",
                              observations={"file": "data.csv", "value": "value"})
    assert "model.so" in hms("resume", "run", "--evaluations", 40, status=2).stderr
    assert "model.so" in hms("run", problem, "--reuse", "run", status=2).stderr
    assert len(export(hms, "run")) == 31


def test_a_run_that_moved_with_its_problem_resumes(hms):
    hms("run", probe_model.write_problem(hms), "--out", "run", "--evaluations", 20, "--inline")
    (hms.folder / "old").mkdir()
    for name in ("problem.yaml", "model.so"):
        shutil.move(hms.folder / name, hms.folder / "old")
    hms("run", "old/problem.yaml", "--out", "old/run", "--evaluations", 20, "--inline")
    shutil.move(hms.folder / "old", hms.folder / "new")
    assert hms.json("resume", "new/run", "--evaluations", 30)["evaluations"]["total"] == 30


def test_reuse_pays_for_no_old_evaluation(hms):
    problem = probe_model.write_problem(hms, strategy="sea")
    hms("run", problem, "--out", "old", "--evaluations", 300, "--inline")
    inside = sum(a >= 0 for a, _, _ in probe_model.calls(hms))
    again = hms.json("run", problem, "--reuse", "old", "--evaluations", 50, "--inline")
    assert again["evaluations"]["reused"] == 300 and again["evaluations"]["total"] == 50
    (hms.folder / "calls.log").write_text("")
    problem = probe_model.write_problem(
        hms, parameters={"a": {"bounds": [0, 6]}, "b": {"bounds": [-6, 6]}})
    result = hms.json("run", problem, "--reuse", "old", "--evaluations", 400, "--out", "new",
                      "--lockstep", "--workers", 2)
    assert result["evaluations"]["reused"] == inside < 300
    assert probe_model.found(result) == {(3.0, 2.0), (3.584, -1.848)}
    old_points = {(float(row[4]), float(row[5]), 0) for row in export(hms, "old")[1:]}
    assert not old_points & probe_model.calls(hms).keys()


@pytest.mark.parametrize("mode", ["--inline", "--workers=2"])
def test_a_live_run_answers_readers_and_refuses_a_second_hms(hms, mode):
    problem = probe_model.write_problem(hms, microseconds="(x[0] < -4.5 ? 60000000 : 2000)")
    process = hms.start("run", problem, "--out", "run", "--evaluations", 9999, mode)
    wait_until(lambda: any(a < -4.5 for a, _, _ in probe_model.calls(hms)))
    status = wait_until(lambda: (now := hms.json("status", "run")) and any(
        worker["state"] == "busy" and worker["for"] > 0.3 for worker in now["workers"]) and now)
    assert status["status"] == "running"
    assert "busy with evaluation" in hms("status", "run").stdout
    assert len(export(hms, "run")) > status["evaluations"]["total"]
    assert not list((hms.folder / "run").glob("*-shm"))
    assert f"as process {process.pid}" in hms("resume", "run", status=2).stderr
    hms("run", problem, "--out", "run", status=2)
    process.kill()
    process.wait()
    assert hms.json("status", "run")["status"] == "killed"


def test_another_machines_lock_holds_until_it_expires(hms):
    hms("run", probe_model.write_problem(hms), "--out", "run", "--evaluations", 5, "--inline")
    lock = hms.write("run/lock", json.dumps(
        {"host": "elsewhere", "boot": "another", "pid": 1, "endpoint": "ipc:///nowhere/hms-hub"}))
    assert "on elsewhere" in hms("resume", "run", status=2).stderr
    os.utime(lock, (time.time() - 40,) * 2)
    hms("resume", "run")
    assert not lock.exists()


def test_no_cell_of_the_export_starts_a_formula(hms):
    names = ["=1+1", '@sum,"x"']
    problem = probe_model.write_problem(hms, extra="if (x[0] < 0) return 1;",
                                        parameters={name: {"bounds": [-6, 6]} for name in names})
    hms("run", problem, "--out", "run", "--evaluations", 30, "--inline")
    header, *rows = export(hms, "run", "--outputs")
    assert header == ["id", "level", "status", "objective", *("'" + name for name in names),
                      "y1", "y2"]
    assert [int(row[0]) for row in rows] == list(range(1, 31))
    assert {(row[2], row[3] == "", float(row[4]) < 0) for row in rows} == {
        ("ok", False, False), ("error", True, True)}


def overwrite_pages(store):
    content = bytearray(store.read_bytes())
    content[len(content) // 2:] = b"\xa5" * (len(content) - len(content) // 2)
    store.write_bytes(content)


@pytest.mark.parametrize("damage, words", [
    (overwrite_pages, "damaged"),
    (lambda store: os.truncate(store, 20000), "damaged"),
    (lambda store: os.truncate(store, 0), "damaged"),
    (lambda store: store.write_text("not a database, though long enough to be one" * 9), "damaged"),
    (lambda store: probe_model.query(store, "UPDATE facts SET value = x'00'"), "damaged"),
    (lambda store: probe_model.query(store, "PRAGMA user_version = 99"), "newer hms")])
def test_a_damaged_or_newer_store_is_refused_and_left_untouched(hms, damage, words):
    hms("run", probe_model.write_problem(hms), "--out", "run", "--evaluations", 300, "--inline")
    damage(hms.folder / "run" / "store.sqlite")
    before = {path: path.read_bytes() for path in (hms.folder / "run").iterdir()}
    for command in ("resume", "status", "export"):
        message = hms(command, "run", status=2).stderr
        assert "store.sqlite" in message and words in message
    assert {path: path.read_bytes() for path in (hms.folder / "run").iterdir()} == before


def check_stops_and_resumes(hms, folder, make_room, **options):
    problem = probe_model.write_problem(hms, microseconds=1200)
    done = hms("run", problem, "--out", folder, "--evaluations", 600, "--workers", 2, status=1,
               **options)
    assert "disk full" in done.stderr and "hms resume" in done.stderr
    assert 0 < len(probe_model.calls(hms)) < 600
    make_room()
    assert hms.json("resume", folder)["evaluations"]["total"] == 600
    assert sum(probe_model.calls(hms).values()) <= 600 + 2 * 2


def test_a_file_size_limit_stops_the_run_until_it_is_lifted(hms):
    check_stops_and_resumes(hms, "run", lambda: None, preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_FSIZE, (400000, 400000)))


def test_a_full_disk_stops_the_run_until_there_is_room(hms):
    disk = hms.folder / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=400k", "none", disk]).returncode:
        pytest.skip("cannot mount a small disk")
    try:
        check_stops_and_resumes(hms, "disk/run", lambda: subprocess.run(
            ["mount", "-o", "remount,size=40m", disk], check=True))
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)
