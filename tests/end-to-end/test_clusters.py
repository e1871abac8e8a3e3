"""Runs over several machines: network namespaces, a real sshd and a real Slurm."""
import json
import shutil
import subprocess
import time

import pytest

import harness
import machines
import swarm
from harness import PROGRAM

SLURM_SCRIPTS = harness.SOURCE / "deploy/slurm"


@pytest.fixture
def lab(hms):
    made = machines.Lab(hms)
    yield made
    made.close()


def roles_by_host(tap):
    roles = {}
    for event in harness.read_tap(tap):
        if event["type"] == "spawned":
            roles.setdefault(event["host"], set()).add(event["role"] == "worker")
    return {host: {"worker" if is_worker else "agent" for is_worker in kinds}
            for host, kinds in roles.items()}


def await_more_calls(hms, count=6):
    wanted = len(swarm.calls(hms)) + count
    harness.wait_until(lambda: len(swarm.calls(hms)) >= wanted)


def test_a_run_on_three_machines_outlives_a_killed_node_a_cut_link_and_a_killed_hub(hms, lab):
    home, ada, bob = lab.add("home"), lab.add("ada"), lab.add("bob")
    problem, slow = swarm.paced_problem(hms, 2500, "project"), hms.write("slow", "")

    def start_node(machine):
        return machine.start(PROGRAM, "node", "ticket", "--workers", 2, "--work", machine.name,
                             hiding=problem.parent)

    kept, killed = start_node(ada), start_node(bob)
    hub = home.start(PROGRAM, "run", problem, "--out", "project/run", "--listen", "0.0.0.0:7100",
                     "--workers", 1, "--lockstep", "--tap", "tap")
    hub.says("listening at tcp://10.77.0.1:7100")
    shutil.copy(problem.parent / "run/ticket", hms.folder)
    everywhere = {name: {"agent", "worker"} for name in ("home", "ada", "bob")}
    harness.wait_until(lambda: roles_by_host(hms.folder / "tap") == everywhere)
    assert all(list((hms.folder / name).rglob("model.so")) for name in ("ada", "bob"))
    assert hub.log.count("list them under model.files") == 1

    killed.kill()
    hub.says("the node on bob has lost its connection")
    successor = start_node(bob)
    hub.says("a node on bob has joined", times=2)

    ada.set_link("down")
    time.sleep(10)
    hub.says("the node on ada has fallen silent")
    await_more_calls(hms)
    ada.set_link("up")
    hub.says("a node on ada has joined", times=2)

    hub.kill()
    hub = home.start(PROGRAM, "resume", "project/run", "--json")
    hub.says("has joined", times=2)
    slow.unlink()
    assert swarm.essence(hub.result()) == swarm.essence(hms.json("run", problem, "--inline"))
    kept.ends()
    successor.ends()
    assert kept.log.count("copied to") == 1 and not list((hms.folder / "ada").iterdir())
    assert not lab.hms_processes()


def test_a_command_gets_its_files_on_a_node_that_shares_none(hms, lab):
    home, ada = lab.add("home"), lab.add("ada")
    project = hms.folder / "project"
    hms.write("project/shared/offset.txt", "0.25")
    hms.write("project/case/grid/large.dat", "cell\n" * 500000)
    hms.write("project/case/grid/empty.dat", "")
    hms.write("project/case/private.txt", "not listed")
    program = hms.write("project/case/bin/simulate", """#!/bin/sh -e
        test "$(wc -l <grid/large.dat)" = 500000 -a -f grid/empty.dat -a ! -e private.txt
        awk -v x="$1" '{ printf "%.12g\\n", (x - $1) ^ 2 }' ../shared/offset.txt\n""")
    program.chmod(0o755)
    problem = hms.write("project/case/problem.yaml", json.dumps({
        "parameters": {"x": {"bounds": [-1, 1]}}, "stop": {"evaluations": 25},
        "model": {"command": f"{program} {{x}}", "files": ["grid", "../shared/offset.txt"]}}))
    hub = home.start(PROGRAM, "run", problem, "--out", "run", "--listen", f"{home.address}:0",
                     "--workers", 0, "--json")
    ada.start(PROGRAM, "node", "run/ticket", "--workers", 1, hiding=project).ends()
    assert hub.result()["evaluations"]["failed"] == 0
    assert hub.result()["minima"][0]["parameters"]["x"] == pytest.approx(0.25, abs=1e-3)


@pytest.mark.parametrize("example, file", [("python", "problem.yaml"), ("hymod", "problem.yaml"),
                                           ("fortran-pest", "case.pst")])
def test_an_example_runs_on_a_node_that_shares_no_files_as_it_does_at_home(hms, lab, example, file):
    home, ada = lab.add("home"), lab.add("ada")
    hms("init", "project", "--example", example)
    if example == "fortran-pest":
        machines.require("gfortran")
    run = ["run", f"project/{file}", "--seed", 1, "--evaluations", 12]
    hub = home.start(PROGRAM, *run, "--out", "run", "--listen", f"{home.address}:0", "--workers", 0,
                     "--lockstep", "--json")
    ada.start(PROGRAM, "node", "run/ticket", "--workers", 1, hiding=hms.folder / "project").ends()
    assert swarm.essence(hub.result()) == swarm.essence(hms.json(*run, "--inline"))


def test_nodes_come_and_go_over_ssh_and_hosts_that_fail_are_named(hms, lab):
    home, ada, bare = lab.add("home"), lab.add("ada"), lab.add("bare")
    problem, slow = swarm.paced_problem(hms, 600, "project"), hms.write("slow", "")
    # The forward's address is not this machine's, so it cannot be had.
    own = f"RemoteCommand tmux\nLocalForward {ada.address}:8888 127.0.0.1:8888"
    hms.write("ssh.conf", own + lab.start_sshd(ada, hiding=problem.parent) +
              lab.start_sshd(bare, hiding=harness.BUILD) +
              f"\nHost shut\nHostName {home.address}\n")
    ssh = ["--ssh", "ssh -F ssh.conf", "--workers", 0]

    hub = home.start(PROGRAM, "run", problem, "--out", "run", "--hosts", "shut,ada:3,bare", *ssh,
                     "--lockstep")
    hub.says("a node on ada has joined with 3 workers")
    hub.says("shut is left out: ssh: connect to host 10.77.0.1 port 22: Connection refused")
    hub.says("bare is left out: hms is not installed there")
    assert "forward" not in hub.log
    listening = [line.split()[3] for line in home.run("ss", "-Hltn").splitlines()]
    assert listening and all(address.startswith("127.0.0.1:") for address in listening)
    secret = swarm.read_ticket(hms)["secret_key"].encode()
    assert not any(secret in line for line in swarm.processes_with(lab.mark))
    await_more_calls(hms)
    hub.kill()
    harness.wait_until(lambda: not lab.hms_processes())

    slow.unlink()
    hub = home.start(PROGRAM, "resume", "run", "--listen", f"{home.address}:0", "--json")
    assert swarm.essence(hub.result()) == swarm.essence(hms.json("run", problem, "--inline"))
    assert not lab.hms_processes()

    hub = home.start(PROGRAM, "run", problem, "--hosts", "shut,bare", *ssh)
    hub.ends(1)
    assert "no node could be started" in hub.log


def test_a_slurm_job_is_requeued_is_cancelled_and_resumes(hms, lab):
    home, ada = lab.add("home"), lab.add("ada")
    problem, slow = swarm.paced_problem(hms, 1500), hms.write("slow", "")
    lab.environment["HMS"] = str(PROGRAM)
    lab.start_slurm(home, [ada])
    log = hms.folder / "job.log"

    def submit(script, *arguments):
        return home.run("sbatch", "--parsable", f"--output={log}", *script, *arguments).strip()

    def await_joins(count):
        harness.wait_until(lambda: swarm.text_of(log).count("joined with 2 workers") >= count)
        await_more_calls(hms)

    def state(job):
        return home.run("squeue", "-ho", "%T", "--states=all", "-j", job).strip()

    run = ["--nodes=2", "--exclusive", SLURM_SCRIPTS / "run.sbatch"], problem, "run", "--lockstep"
    job = submit(*run, "--listen", "0.0.0.0:0")
    await_joins(2)
    assert "a node on home" in log.read_text() and "a node on ada" in log.read_text()

    home.run("scancel", "--batch", "--signal=USR1", job)
    harness.wait_until(lambda: state(job) == "PENDING")
    assert hms.json("status", "run")["status"] == "interrupted"
    # Slurm refuses a job that starts again within the second in which it was requeued.
    home.run("scontrol", "update", f"JobId={job}", "StartTime=now+3")
    await_joins(4)

    home.run("scancel", job)
    harness.wait_until(lambda: state(job) == "CANCELLED" and not lab.hms_processes())
    assert hms.json("status", "run")["status"] == "interrupted"

    job = submit(["--nodelist=home", "--exclusive", SLURM_SCRIPTS / "run.sbatch"], problem, "run")
    extra = submit(["--nodelist=ada", "--exclusive", SLURM_SCRIPTS / "node.sbatch"], "run/ticket")
    await_joins(6)
    slow.unlink()
    harness.wait_until(lambda: state(job) == state(extra) == "COMPLETED")
    result = json.loads((hms.folder / "run/result.json").read_text())
    assert swarm.essence(result) == swarm.essence(hms.json("run", problem, "--inline"))
    assert not lab.hms_processes()


def test_a_slurm_job_uses_every_processor_keeps_srun_at_home_and_may_be_suspended(hms, lab):
    home, ada = lab.add("home"), lab.add("ada")
    lab.environment.update(HMS=str(PROGRAM), SRUN_CPUS_PER_TASK="1")
    lab.start_slurm(home, [ada])
    calls, hold = hms.folder / "calls", hms.write("hold", "")
    hms.write("model.sh", f"""
        echo >> {calls}; while [ -e {hold} ]; do sleep 0.1; done
        test "$(srun -N1 -n2 hostname | uniq)" = "$(hostname)" && echo $1""")
    hms.write("problem.yaml", "parameters: {x: {bounds: [0, 1]}}\nstop: {evaluations: 8}\n"
                              "model: {command: 'sh model.sh {x}', timeout: 15 s}\nstrategy: sea")
    job = home.run("sbatch", "--parsable", "--output=job.log", "--nodes=2", "--ntasks-per-node=2",
                   SLURM_SCRIPTS / "run.sbatch", "problem.yaml", "run").strip()
    harness.wait_until(lambda: len(swarm.calls(hms)) == 4)
    home.run("scontrol", "suspend", job)
    time.sleep(18)
    hold.unlink()
    home.run("scontrol", "resume", job)
    harness.wait_until((hms.folder / "run/result.json").exists)
    counts = json.loads((hms.folder / "run/result.json").read_text())["evaluations"]
    assert (counts["total"], counts["failed"], len(swarm.calls(hms))) == (8, 0, 8)


def test_a_slow_link_completes_its_transfers(hms, lab):
    machines.require("tc")
    home, ada = lab.add("home"), lab.add("ada")
    hms.write("data.csv", "v\n" + "1\n" * 100000)
    hms.write("problem.yaml", "parameters: {a: {bounds: [0, 2]}}\nobservations: {file: data.csv}\n"
                              "model: {formula: a}\nstop: {evaluations: 1}")
    # The result takes 8 s, which is longer than a node may be silent.
    shaping = "tc qdisc add dev wire root tbf rate 800kbit burst 16kb latency 1s"
    if subprocess.run(ada.command(*shaping.split())).returncode:
        pytest.skip("this kernel cannot slow a link")
    hub = home.start(PROGRAM, "run", "problem.yaml", "--out", "run", "--listen",
                     f"{home.address}:0", "--workers", 0, "--json")
    ada.start(PROGRAM, "node", "run/ticket", "--workers", 1, "--agents", 0).ends()
    assert hub.result()["evaluations"]["total"] == 1 and "fallen silent" not in hub.log
