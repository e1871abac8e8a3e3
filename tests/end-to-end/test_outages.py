"""Outages with real processes; tests/runtime/hub/test_outage.c has the cases that take minutes."""
import http.server
import json
import threading
import time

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
    # Whether the last minimum is found by then depends on the order in which results come in.
    assert len(probe_model.found(result) & probe_model.MINIMA) >= 2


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


class Fragile(http.server.BaseHTTPRequestHandler):
    """A UM-Bridge server that is gone for a moment after each point with x above 0.9."""
    back_at = 0

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "{}")
        (x,), = request.get("input", [[0]])
        if time.monotonic() < Fragile.back_at:
            return
        if x > 0.9:
            Fragile.back_at = time.monotonic() + 0.3
            return
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps({
            "protocolVersion": 1.0, "models": ["forward"], "support": {"Evaluate": True},
            "inputSizes": [1], "outputSizes": [1], "output": [[(x - 0.3)**2]]}).encode())

    do_GET = do_POST

    def log_message(self, *_):
        pass


def test_a_point_that_kills_a_server_is_a_crash(hms):
    server = http.server.HTTPServer(("127.0.0.1", 0), Fragile)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    hms.write("problem.yaml", json.dumps({
        "parameters": {"x": {"bounds": [0, 1], "start": 0.95}}, "seed": 1,
        "model": {"umbridge": f"http://127.0.0.1:{server.server_port}"}}))
    result = hms.json("run", "problem.yaml", "--out", "run", "--evaluations", 25, "--workers", 2)
    server.shutdown()
    assert result["minima"][0]["parameters"]["x"] == pytest.approx(0.3, abs=1e-3)
    rows = [line.split(",") for line in hms("export", "run").stdout.splitlines()[1:]]
    assert result["evaluations"]["failed"] > 0
    assert all(status == ("crash" if float(x) > 0.9 else "ok") for _, _, status, _, x in rows)
