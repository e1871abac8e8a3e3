"""Machines for a test: network namespaces of its own making, and real daemons inside them."""
import os
import shutil
import subprocess
import time
import uuid

import pytest

import harness
import swarm


def require(*programs):
    missing = [name for name in programs if not shutil.which(name)]
    if missing:
        pytest.skip(f"{', '.join(missing)} not installed")


def ip(*words):
    subprocess.run(["ip", *words], check=True)


class Machine:
    def __init__(self, lab, name, number):
        self.lab, self.name, self.address = lab, name, f"10.77.0.{number}"
        self.namespace = f"{lab.mark}-{name}"

    def command(self, *command, hiding=None):
        """Runs under the machine's own name; the folder `hiding` looks empty to it."""
        script = f"hostname {self.name}; "
        script += 'mount -t tmpfs none "$0"; ' if hiding else ""
        return ["nsenter", f"--net=/run/netns/{self.namespace}", "unshare", "--uts", "--mount",
                "sh", "-ec", script + 'exec "$@"', hiding or "sh", *command]

    def start(self, *command, hiding=None):
        return swarm.Started(self.lab.hms, *self.command(*command, hiding=hiding),
                             env=self.lab.environment)

    def run(self, *command, check=True):
        return subprocess.run(list(map(str, self.command(*command))), cwd=self.lab.hms.folder,
                              env=self.lab.environment, check=check, text=True, timeout=120,
                              stdout=subprocess.PIPE).stdout

    def set_link(self, state):
        ip("-n", self.namespace, "link", "set", "wire", state)


class Lab:
    """Machines on one bridge, which has no way out."""

    def __init__(self, hms):
        require("ip", "nsenter", "unshare")
        self.hms, self.mark = hms, f"hms-{uuid.uuid4().hex[:8]}"
        self.machines, self.daemons = [], []
        self.environment = {**os.environ, "HMS_TEST_LAB": self.mark}
        self.switch = f"{self.mark}-switch"
        if subprocess.run(["ip", "netns", "add", self.switch]).returncode:
            pytest.skip("no privilege to make network namespaces")
        ip("-n", self.switch, "link", "add", "bridge", "up", "type", "bridge")

    def add(self, name):
        machine = Machine(self, name, len(self.machines) + 1)
        ip("netns", "add", machine.namespace)
        self.machines.append(machine)
        port = f"port{len(self.machines)}"
        ip("-n", self.switch, "link", "add", port, "up", "master", "bridge", "type", "veth",
           "peer", "name", "wire", "netns", machine.namespace)
        ip("-n", machine.namespace, "address", "add", f"{machine.address}/24", "dev", "wire")
        ip("-n", machine.namespace, "link", "set", "lo", "up")
        machine.set_link("up")
        return machine

    def hms_processes(self):
        return [line for line in swarm.processes_with(self.mark)
                if os.path.basename(line.split(b"\0")[0]) in (b"hms", b"ssh", b"srun")]

    def start_sshd(self, machine, hiding=None):
        """Returns the machine's entry for the client's configuration."""
        require("sshd", "ssh", "ssh-keygen")
        folder = self.hms.folder / f"sshd-{machine.name}"
        folder.mkdir()
        os.makedirs("/run/sshd", exist_ok=True)
        for key in ("host", "user"):
            machine.run("ssh-keygen", "-qt", "ed25519", "-N", "", "-f", folder / key)
        (folder / "known").write_text(f"{machine.address} {(folder / 'host.pub').read_text()}")
        (folder / "config").write_text(f"""
            ListenAddress {machine.address}
            HostKey {folder}/host
            AuthorizedKeysFile {folder}/user.pub
            AuthenticationMethods publickey
            StrictModes no
            UsePAM no
            PidFile none
            SetEnv HOME={folder} PATH={folder}:/usr/sbin:/usr/bin HMS_TEST_LAB={self.mark}""")
        self.daemons.append(machine.start(shutil.which("sshd"), "-D", "-e", "-f", folder / "config",
                                          hiding=hiding))
        self.daemons[-1].says("Server listening")
        return f"""
            Host {machine.name}
            HostName {machine.address}
            IdentityFile {folder}/user
            IdentitiesOnly yes
            UserKnownHostsFile {folder}/known"""

    def start_slurm(self, head, others):
        """The head controls; it and the others compute, with two processors each."""
        require("munged", "mungekey", "slurmctld", "slurmd", "sbatch")
        folder, nodes = self.hms.folder / "slurm", [head, *others]
        for name in ("state", *(node.name for node in nodes)):
            (folder / name).mkdir(parents=True)
        self.environment["SLURM_CONF"] = str(self.hms.write("slurm/slurm.conf", "\n".join([
            "ClusterName=hms", f"SlurmctldHost={head.name}({head.address})", "SlurmUser=root",
            f"AuthInfo=socket={folder}/munge", f"StateSaveLocation={folder}/state",
            f"SlurmdSpoolDir={folder}/%n", f"SlurmctldPidFile={folder}/controller.pid",
            f"SlurmdPidFile={folder}/%n.pid", "ProctrackType=proctrack/linuxproc",
            "TaskPlugin=task/none", "SelectType=select/cons_tres", "SelectTypeParameters=CR_CPU",
            "SlurmdParameters=config_overrides", "MpiDefault=none", "ReturnToService=2",
            "SchedulerParameters=batch_sched_delay=0,sched_interval=1",
            *(f"NodeName={node.name} NodeAddr={node.address} CPUs=2" for node in nodes),
            "PartitionName=all Nodes=ALL Default=YES State=UP", ""])))
        head.run("mungekey", "-c", "-k", folder / "key")
        self.daemons.append(head.start("munged", "-F", "-f", f"--key-file={folder}/key",
                                       f"--socket={folder}/munge", f"--pid-file={folder}/munge.pid",
                                       f"--seed-file={folder}/seed"))
        harness.wait_until((folder / "munge").exists)
        self.daemons.append(head.start("slurmctld", "-D"))
        self.daemons[-1].says("Running as primary controller")
        self.daemons += [node.start("slurmd", "-D", "-N", node.name) for node in nodes]
        harness.wait_until(lambda: head.run("sinfo", "-hNo", "%t").split() == ["idle"] * len(nodes))

    def end_jobs(self):
        """A job that outlives the controller keeps trying to tell it, and holds up its slurmd."""
        head = self.machines[0]
        head.run("scancel", "--partition=all", check=False)
        deadline = time.monotonic() + 30
        while head.run("squeue", "-h", check=False).strip() and time.monotonic() < deadline:
            time.sleep(0.2)

    def close(self):
        if "SLURM_CONF" in self.environment and self.daemons:
            self.end_jobs()
        for daemon in reversed(self.daemons):
            daemon.process.terminate()
        try:
            for daemon in self.daemons:
                try:
                    daemon.process.wait(timeout=20)
                except subprocess.TimeoutExpired:
                    daemon.process.kill()
        finally:
            for namespace in (self.switch, *(machine.namespace for machine in self.machines)):
                ip("netns", "delete", namespace)
