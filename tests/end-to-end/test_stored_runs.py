"""Runs that released versions stored: they open whole, and their search starts afresh."""
import csv
import io
import json
import lzma
import shutil
import struct

import pytest

import probe_model
from harness import SOURCE

STORED = SOURCE / "tests" / "stored-runs"
RUNS = sorted(path.parent for path in STORED.glob("*/*/result.json"))
NOTICE = "another version"


def export(hms):
    return list(csv.reader(io.StringIO(hms("export", "run").stdout)))[1:]


def copy_run(hms, stored):
    run = shutil.copytree(stored, hms.folder / "run")
    for packed in run.glob("*.xz"):
        packed.with_suffix("").write_bytes(lzma.decompress(packed.read_bytes()))
        packed.unlink()
    return json.loads((stored / "result.json").read_text())


def events(hms, kind):
    rows = probe_model.query(hms.folder / "run" / "store.sqlite", "SELECT event FROM events")
    return [event for event in (json.loads(row[0]) for row in rows) if event["type"] == kind]


def assert_keeps_minima(then, now):
    for old in (minimum for minimum in then["minima"] if minimum["converged"]):
        assert any(new["converged"] and new["objective"] <= old["objective"] and
                   new["parameters"] == pytest.approx(old["parameters"], rel=0.01, abs=0.01)
                   for new in now["minima"])


@pytest.mark.parametrize("stored", RUNS, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_a_stored_run_opens_whole_and_resumes(hms, stored):
    then = copy_run(hms, stored)
    now = hms.json("status", "run")
    assert now["evaluations"] == then["evaluations"]
    assert [minimum["parameters"] for minimum in now["minima"]] == [
        minimum["parameters"] for minimum in then["minima"]]
    before = export(hms)
    assert len(before) == then["evaluations"]["total"]

    done = hms("resume", "run", "--evaluations", 1200, "--json")
    assert done.stderr.count(NOTICE) == 1
    result, after = json.loads(done.stdout), export(hms)
    assert after[:len(before)] == before
    assert [int(row[0]) for row in after] == list(range(1, len(after) + 1))
    assert len({tuple(row[4:]) for row in after}) == len(after) == result["evaluations"]["total"]
    assert result["status"] == "converged" if stored.name == "lm" else len(after) == 1200
    assert result["minima"][0]["objective"] <= then["minima"][0]["objective"]
    assert_keeps_minima(then, result)
    demes = [event["deme"] for event in events(hms, "sprout")]
    assert len(set(demes)) == len(demes) > 1
    assert NOTICE not in hms("resume", "run", "--evaluations", 1210).stderr


def test_every_named_strategy_has_an_unfinished_run():
    assert {path.name for path in RUNS if path.parent.name == "unfinished-0.1.0"} == {
        "auto", "hms", "squads", "cmaes-rbf", "g-clpso", "lm", "multistart", "sea", "tribes",
        "cmaes", "clpso"}


def test_minima_found_after_the_last_checkpoint_are_kept_and_an_ended_run_stays_ended(hms):
    then = copy_run(hms, STORED / "unfinished-0.1.0" / "multistart")
    probe_model.query(hms.folder / "run" / "store.sqlite", "UPDATE snapshots SET last_minimum = 0")
    result = hms.json("resume", "run")
    assert result["evaluations"]["total"] == then["evaluations"]["total"]
    assert len(then["minima"]) > 2
    assert_keeps_minima(then, result)


def checksum(data):
    """hms_hash(), of support/random.c."""
    def scramble(z):
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9 % 2**64
        z = (z ^ z >> 27) * 0x94d049bb133111eb % 2**64
        return z ^ z >> 31
    state = (scramble(0x9e3779b97f4a7c15) + len(data)) % 2**64
    for at in range(0, len(data) + 1, 8):
        state = scramble(state ^ int.from_bytes(data[at:at + 8], "little"))
    return state - (state >> 63 << 64)


@pytest.mark.parametrize("mode", ["--inline", "--workers=1"])
def test_a_state_of_this_version_that_does_not_fit_is_an_error(hms, mode):
    hms("run", probe_model.write_problem(hms), "--out", "run", "--evaluations", 50, mode)
    store = hms.folder / "run" / "store.sqlite"
    (state,), = probe_model.query(store, "SELECT state FROM snapshots WHERE agent = 1")
    one_double = struct.pack("<IIQ", 1, 8, 1)
    state = state.replace(one_double, struct.pack("<IIQ", 6, 8, 1))
    probe_model.query(store, f"UPDATE snapshots SET state = x'{state.hex()}',"
                             f" checksum = {checksum(state)} WHERE agent = 1")
    message = hms("resume", "run", "--evaluations", 60, status=1).stderr
    assert "state of master does not fit this hms" in message and "another type" in message
    assert len(export(hms)) == 50
