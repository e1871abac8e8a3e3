"""Nodes and tickets, over loopback."""
import hashlib
import json
import os
import signal
import socket
import subprocess
from pathlib import Path

import pytest
import zmq

import harness
import swarm
from swarm import start, start_hub

VERSION = b"hms/2"
TICKET = "run/ticket"


def envelope(**body):
    return [VERSION, swarm.protocol("network").Envelope(**body).SerializeToString()]


def await_envelope(peer, wanted):
    for _ in range(100):
        parts = peer.recv_multipart()
        received = swarm.protocol("network").Envelope.FromString(parts[-1])
        if received.WhichOneof("body") == wanted:
            return getattr(received, wanted)
    pytest.fail(f"no {wanted} came")


def listening_ports(pid):
    inodes = {os.readlink(link) for link in Path(f"/proc/{pid}/fd").iterdir() if link.exists()}
    rows = [line.split() for table in ("tcp", "tcp6")
            for line in swarm.text_of(Path(f"/proc/{pid}/net/{table}")).splitlines()[1:]]
    return [row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in inodes]


def test_a_node_that_waits_for_the_hub_gives_the_result_of_inline_and_leaves(hms):
    problem = swarm.paced_problem(hms, 400)
    node = start(hms, "node", TICKET, "--workers", 2, "--work", "scratch")
    node.says("waiting for the ticket")
    hub = start_hub(hms, problem, "--lockstep", "--tap", "tap")
    assert swarm.essence(hub.result()) == swarm.essence(hms.json("run", problem, "--inline"))
    node.ends()
    assert not list((hms.folder / "scratch").iterdir())
    assert not [event for event in harness.read_tap(hms.folder / "tap")
                if event["type"] == "spawned" and harness.is_alive(event["pid"])]


def test_a_node_joins_the_table_that_its_model_writes(hms):
    hms.write("case/gauge.csv", "date,q\n02.01.2020,3\n04.01.2020,9\n")
    hms.write("case/model.sh", 'printf "2020-01-01 0\\n2020-01-05 $1\\n" > out/q.txt\n')
    problem = hms.write("case/problem.yaml", """
        parameters: {a: {bounds: [0, 20]}}
        observations: {file: gauge.csv, value: q, at: date,
                       simulated: {file: out/q.txt, at: 1, value: 2}}
        model: {command: "sh model.sh {a}"}
        strategy: lm""")
    hub = start_hub(hms, problem)
    start(hms, "node", TICKET, "--workers", 1).ends()
    assert hub.result()["minima"][0]["parameters"]["a"] == pytest.approx(12)


def test_secrets_are_only_in_private_files(hms):
    hub = start_hub(hms, swarm.paced_problem(hms, 50), "--tap", "tap")
    ticket = swarm.read_ticket(hms)
    with (hms.folder / TICKET).open() as file:
        start(hms, "node", "-", "--workers", 1, stdin=file).ends()
    hub.ends()
    private = [hms.folder / TICKET, hms.folder / "run/hub-key"]
    assert [path.stat().st_mode & 0o777 for path in private] == [0o600, 0o600]
    for path in hms.folder.rglob("*"):
        for secret in (ticket["secret_key"], private[1].read_text().strip()):
            assert path in private or path.is_dir() or secret.encode() not in path.read_bytes()


def test_only_a_run_that_is_told_to_listens(hms):
    problem = swarm.paced_problem(hms, 50)
    hms.write("hold", "")
    quiet = start(hms, "run", problem, "--out", "quiet", "--workers", 1)
    harness.wait_until(lambda: swarm.calls(hms))
    assert not listening_ports(quiet.process.pid)
    assert not (hms.folder / "quiet/ticket").exists()
    ports = listening_ports(start_hub(hms, problem).process.pid)
    assert ports and all(port.startswith("0100007F:") for port in ports)


def test_the_ticket_stands_for_the_run_in_readers(hms):
    hms.write("slow", "")
    hub = start_hub(hms, swarm.paced_problem(hms, 100000))
    copy = hms.write("elsewhere/ticket", "\ufeff" + json.dumps(swarm.read_ticket(hms), indent=2))
    node = start(hms, "node", copy, "--workers", 2)
    harness.wait_until(lambda: hms.json("status", copy)["evaluations"]["total"] >= 3)
    assert len(hms.json("status", copy)["workers"]) == 2
    assert len(hms("export", copy).stdout.splitlines()) > 3

    node.process.terminate()
    node.ends(130)
    hub.says("has left")
    assert hms.json("status", copy)["workers"] == []
    hub.process.terminate()
    hub.ends(130)
    assert hms.json("status", TICKET)["status"] == "interrupted"


@pytest.mark.parametrize("stop, finishes_meanwhile",
                         [(signal.SIGKILL, True), (signal.SIGTERM, False)])
def test_no_call_is_repeated_when_the_hub_goes_and_is_resumed(hms, stop, finishes_meanwhile):
    hold, slow = hms.write("hold", ""), hms.write("slow", "")
    hub = start_hub(hms, swarm.paced_problem(hms, 60), "--lockstep")
    ticket = swarm.read_ticket(hms)
    node = start(hms, "node", TICKET, "--workers", 2)
    harness.wait_until(lambda: len(swarm.calls(hms)) == 2)
    hub.process.send_signal(stop)
    hub.process.wait()
    slow.unlink()
    if finishes_meanwhile:
        hold.unlink()

    hub = start(hms, "resume", "run", "--json")
    hub.says("has joined")
    hold.unlink(missing_ok=True)
    assert hub.result()["evaluations"]["total"] == 60
    assert len(swarm.calls(hms)) == len(set(swarm.calls(hms))) == 60
    assert swarm.read_ticket(hms) == ticket
    node.ends()


def test_a_node_that_fell_silent_hands_in_what_it_finished_meanwhile(hms):
    hold = hms.write("hold", "")
    hub = start_hub(hms, swarm.paced_problem(hms, 60))
    node = start(hms, "node", TICKET, "--workers", 2)
    harness.wait_until(lambda: len(swarm.calls(hms)) == 2)
    node.process.send_signal(signal.SIGSTOP)
    hold.unlink()
    hub.says("has fallen silent")
    node.process.send_signal(signal.SIGCONT)
    assert hub.result()["evaluations"]["total"] == len(swarm.calls(hms)) == 60
    node.ends()


def test_a_node_replaces_its_processes_that_are_killed(hms):
    problem, slow = swarm.paced_problem(hms, 600), hms.write("slow", "")
    hub = start_hub(hms, problem, "--lockstep", "--tap", "tap")
    node = start(hms, "node", TICKET, "--workers", 2)

    def living(roles):
        pids = {}
        for event in harness.read_tap(hms.folder / "tap"):
            if event["type"] in ("spawned", "stopped") and event["role"] in roles:
                pids[event["agent"]] = event["pid"] if event["type"] == "spawned" else None
        return [pid for pid in pids.values() if pid]

    for pid in harness.wait_until(lambda: living({"local", "computational"})) + living({"worker"}):
        os.kill(pid, signal.SIGKILL)
    slow.unlink()
    assert swarm.essence(hub.result()) == swarm.essence(hms.json("run", problem, "--inline"))
    node.ends()


def test_wrong_keys_and_bad_messages_are_refused_and_logged_and_the_run_goes_on(hms):
    hub = start_hub(hms, swarm.paced_problem(hms, 50))
    ticket = swarm.read_ticket(hms)
    public, secret = (key.decode() for key in zmq.curve_keypair())

    forged = hms.write("forged", json.dumps({**ticket, "public_key": public, "secret_key": secret}))
    assert "refuses the ticket's key" in hms("node", forged, status=1).stderr
    assert "refuses the ticket's key" in hms("status", forged, status=1).stderr
    hub.says("its key is not the ticket's")

    # By hand, as a ZeroMQ client may hang up on the hub's greeting before it has sent its own.
    greeting = (b"\xff" + bytes(8) + b"\x7f\x03\x00NULL").ljust(64, b"\0")
    host, port = ticket["endpoint"].removeprefix("tcp://").split(":")
    with socket.create_connection((host, int(port)), timeout=30) as keyless:
        keyless.sendall(greeting)
        hub.says("it has no key")
        assert len(keyless.makefile("rb").read()) <= len(greeting)

    foreign = hms.write("foreign", json.dumps({**ticket, "server_key": public}))
    assert "not the hub that wrote the ticket" in hms("node", foreign, status=1).stderr
    hub.says("meant for another hub's key")

    with swarm.connect(ticket) as peer:
        malformed = ([b"\xff\xff"], [VERSION, b"\xff"], [VERSION, b""], [b"a", b"b", b"c", b"d"])
        for parts in malformed:
            peer.send_multipart(parts)
        hub.says("refused a malformed message", times=len(malformed))
        peer.send_multipart([VERSION, bytes(17 << 20)])
        hub.says("refused an oversized message")
        peer.send_multipart([b"hms/999", b"whatever that version says"])
        assert peer.recv_multipart() == [VERSION, b""]
        hub.says("speaks version 999")
        peer.send_multipart(envelope(fetch={"file": 7}))
        assert "no such" in await_envelope(peer, "chunk").error
    with swarm.connect(ticket) as peer:
        peer.send(bytes(65 << 20))
        hub.says("refused as far too large")

    start(hms, "node", TICKET, "--workers", 1).ends()
    assert hub.result()["evaluations"]["total"] == len(swarm.calls(hms)) == 50


def test_a_node_with_a_wrong_result_is_refused_and_its_task_goes_to_another(hms):
    hub = start_hub(hms, swarm.paced_problem(hms, 50))
    with swarm.connect(swarm.read_ticket(hms)) as peer:
        peer.send_multipart(envelope(join={
            "host": "odd\x1b[2J", "offers": [{"child": 1, "is_worker": True, "ready": {}}]}))
        work = await_envelope(peer, "relay").frame.work
        work.tasks[0].outputs.extend([0, 0])
        peer.send_multipart(envelope(relay={
            "child": 1, "frame": {"done": {"batch": work.batch, "results": work.tasks}}}))
        assert "wrong number of outputs" in await_envelope(peer, "farewell").refusal
    hub.says("refused a result with the wrong number of outputs")
    start(hms, "node", TICKET, "--workers", 1).ends()
    assert hub.result()["evaluations"]["failed"] == 0
    assert len(swarm.calls(hms)) == 50 and "\x1b" not in hub.log


@pytest.mark.parametrize("sender, message, fault", [
    (1, {"talk": {}}, "another agent's name"),
    (None, {"found": {}}, "no agent on a node sends"),
    (None, {"talk": {"act": "INFORM", "report": {"best": {"point": [1]}}}}, "does not fit"),
])
def test_a_node_whose_agent_talks_nonsense_is_refused(hms, sender, message, fault):
    problem = swarm.paced_problem(hms, 200)
    hold = hms.write("hold", "")
    hub = start_hub(hms, problem, "--lockstep", "--workers", 1)
    with swarm.connect(swarm.read_ticket(hms)) as peer:
        peer.send_multipart(envelope(join={"host": "odd", "offers": [{"child": 1}]}))
        hub.says("has joined")
        hold.unlink()
        place = await_envelope(peer, "relay").frame.place
        packet = {"from": sender or place.agent, "to": 1,
                  "message": swarm.protocol("agents").Message(**message).SerializeToString()}
        peer.send_multipart(envelope(relay={"child": 1, "frame": {"step": {
            "placement": place.placement, "sequence": 1, "packets": [packet]}}}))
        assert fault in await_envelope(peer, "farewell").refusal
    assert swarm.essence(hub.result()) == swarm.essence(hms.json("run", problem, "--inline"))


def test_an_agent_survives_the_loss_of_many_nodes_at_once(hms):
    problem, hold = swarm.paced_problem(hms, 100), hms.write("hold", "")
    hub = start_hub(hms, problem, "--lockstep", "--workers", 1)
    peers = [swarm.connect(swarm.read_ticket(hms)) for _ in range(12)]
    for name, peer in enumerate(peers):
        peer.send_multipart(envelope(join={"node": name, "offers": [{"child": 1}]}))
        hub.says("has joined", times=name + 1)
    hold.unlink()
    await_envelope(peers[0], "relay")
    for number, peer in enumerate(peers, 1):
        peer.send_multipart(envelope(farewell={}))
        harness.wait_until(lambda: hub.log.count("has left") == number or
                           hub.process.poll() is not None)
    assert swarm.essence(hub.result()) == swarm.essence(hms.json("run", problem, "--inline"))


def test_a_node_that_misses_a_whole_run_does_not_wait_for_it(hms):
    node = start(hms, "node", TICKET)
    node.says("waiting for the ticket")
    node.process.send_signal(signal.SIGSTOP)
    start_hub(hms, swarm.paced_problem(hms, 20), "--workers", 1).ends()
    node.process.send_signal(signal.SIGCONT)
    node.ends()


def test_a_node_that_cannot_open_the_model_says_why_and_the_run_goes_on(hms):
    hms.write("model.py", "def f(p): return p['x']")
    hub = start_hub(hms, hms.write("problem.yaml", json.dumps({
        "parameters": {"x": {"bounds": [0, 1]}}, "stop": {"evaluations": 10},
        "model": {"python": "model.py:f"}})))
    bare = {**os.environ, "PATH": str(hms.folder), "VIRTUAL_ENV": ""}
    assert "the model cannot be run on" in hms("node", TICKET, status=1, env=bare).stderr
    start(hms, "node", TICKET, "--workers", 1).ends()
    assert hub.result()["evaluations"]["failed"] == 0


class FakeHub:
    """Answers one real node with whatever a test likes."""

    def __init__(self, hms):
        self.socket = swarm.new_socket(zmq.ROUTER)
        server_key, self.socket.curve_secretkey = zmq.curve_keypair()
        self.socket.curve_server = True
        port = self.socket.bind_to_random_port("tcp://127.0.0.1")
        public, secret = zmq.curve_keypair()
        self.node = start(hms, "node", hms.write("ticket", json.dumps({
            "endpoint": f"tcp://127.0.0.1:{port}", "server_key": server_key.decode(),
            "public_key": public.decode(), "secret_key": secret.decode()})), "--work", "scratch")
        self.route = self.socket.recv_multipart()[0]

    def send(self, parts):
        self.socket.send_multipart([self.route, *parts])

    def brief(self, path, content):
        self.send(envelope(manifest={
            "problem": {"model": {"folder": "/nowhere"}},
            "files": [{"path": path, "size": len(content),
                       "digest": hashlib.blake2b(content, digest_size=32).digest()}]}))

    def is_left_with(self, words):
        self.node.ends(1)
        self.socket.close()
        return words in self.node.log


def test_a_node_of_another_version_says_so(hms):
    hub = FakeHub(hms)
    hub.send([b"hms/7", b""])
    assert hub.is_left_with("speaks version 7 of the protocol, and this hms version 2")


@pytest.mark.parametrize("path", ["/../../../escaped", "../../../escaped", "/a/../../../escaped"])
def test_a_node_writes_nothing_outside_its_folder(hms, path):
    hub = FakeHub(hms)
    hub.brief(path, b"")
    assert hub.is_left_with("outside the work folder")
    assert not list(hms.folder.rglob("escaped"))


def test_a_node_refuses_a_file_that_does_not_match_its_digest(hms):
    hub = FakeHub(hms)
    hub.brief("/nowhere/grid.dat", b"right")
    await_envelope(hub.socket, "fetch")
    hub.send(envelope(chunk={"data": b"wrong"}))
    assert hub.is_left_with("grid.dat does not match its digest")


def test_a_node_gives_up_on_a_hub_that_stays_away(hms):
    assert "no ticket has appeared" in hms("node", "absent", "--wait", 0.3, status=1).stderr
    start_hub(hms, swarm.paced_problem(hms, 50)).kill()
    assert "no answer from the hub" in hms("node", TICKET, "--wait", 0.3, status=1).stderr


def test_an_attached_node_leaves_when_its_input_ends(hms):
    hms.write("hold", "")
    start_hub(hms, swarm.paced_problem(hms, 50))
    node = start(hms, "node", TICKET, "--attached", stdin=subprocess.PIPE)
    harness.wait_until(lambda: swarm.calls(hms))
    node.process.stdin.close()
    node.ends()


@pytest.mark.parametrize("options, words", [
    (["--workers", 0], "nobody would run the model"),
    (["--listen", "7100"], "needs HOST:PORT"),
    (["--listen", "127.0.0.1:70000"], "needs HOST:PORT"),
    (["--listen", swarm.LOOPBACK, "--inline"], "--lockstep gives the same"),
    (["--hosts", "a,,b"], "does not fit"),
    (["--hosts", "a:many"], "'a:many' does not fit"),
    (["--hosts=-v"], "'-v' does not fit"),
    (["--slurm"], "inside an allocation"),
])
def test_bad_network_options_are_refused_before_a_run_is_made(hms, options, words):
    environment = {name: value for name, value in os.environ.items() if "SLURM" not in name}
    done = hms("run", harness.EXAMPLES / "plume/problem.yaml", "--out", "run", *options, status=2,
               env=environment)
    assert words in done.stderr and not (hms.folder / "run").exists()


def test_a_port_in_use_is_named(hms):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        done = hms("run", harness.EXAMPLES / "plume/problem.yaml", "--listen", address, status=2)
    assert f"{address}: Address already in use" in done.stderr


@pytest.mark.parametrize("text, words", [
    ('{"secret_key": "hush', "line 1 is not JSON"),
    ('{"secret_key": "hush"}', "endpoint is missing"),
    ('{"endpoint": "hush"}', "not like tcp://HOST:PORT"),
    ('{"endpoint": "tcp://127.0.0.1:1", "server_key": "hush"}', "server_key is not 40 letters"),
])
def test_a_bad_ticket_is_explained_without_being_quoted(hms, text, words):
    errors = hms("node", hms.write("ticket", text), status=2).stderr
    assert words in errors and "hush" not in errors
