"""Outages with real processes; tests/runtime/hub/test_outage.c has the cases that take minutes."""
import json

import pytest

import probe_model
from harness import wait_until


def write_problem(hms):
    return probe_model.write_problem(hms, extra=f"""
        if (!access("{hms.folder}/down", F_OK) && x[0] > DOWN_ABOVE) return 7;
        usleep(3000);""".replace("DOWN_ABOVE", f'(access("{hms.folder}/partly", F_OK) ? -9 : 2)'))


@pytest.mark.parametrize("mode", ["--inline", "--workers=3"])
@pytest.mark.parametrize("is_interrupted", [False, True])
def test_an_outage_is_neither_charged_nor_cached(hms, mode, is_interrupted):
    problem = write_problem(hms)
    process = hms.start("run", problem, mode, "--out", "run", "--evaluations", 400, "--json")
    wait_until(lambda: len(probe_model.calls(hms)) > 20)
    hms.write("down", "")
    assert "returned 7" in next(line for line in process.stderr if "waiting up to" in line)
    if is_interrupted:
        process.terminate()
        assert process.wait(60) == 130
    (hms.folder / "down").unlink()
    result = hms.json("resume", "run") if is_interrupted else json.load(process.stdout)
    assert (result["evaluations"]["total"], result["evaluations"]["failed"]) == (400, 0)
    assert probe_model.found(result) == probe_model.MINIMA


def test_failed_calls_are_made_again_on_request(hms):
    problem = write_problem(hms)
    hms.write("down", "")
    hms.write("partly", "")
    assert hms.json("run", problem, "--out", "run", "--evaluations", 150)["evaluations"]["failed"]
    failed = {call for call in probe_model.calls(hms) if call[0] > 2}
    (hms.folder / "down").unlink()
    (hms.folder / "calls.log").unlink()
    counts = hms.json("resume", "run", "--retry-failed")["evaluations"]
    assert (counts["total"], counts["failed"]) == (150, 0)
    assert probe_model.calls(hms) == dict.fromkeys(failed, 1)
