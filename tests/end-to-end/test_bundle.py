"""The bundle: on an old system without root, sent over ssh, and inside a wheel."""
import json
import os
import platform
import shutil
import subprocess
import sys
import tarfile
import urllib.request
from pathlib import Path

import pytest

import harness
import machines
import swarm

pytestmark = pytest.mark.skipif(harness.SANITIZED, reason="the normal build tests this")

NOBODY = 65534

# It needs glibc's separate parts, as they were, and two libraries that only the host has.
LIBRARY = """
#include <dlfcn.h>
#include <math.h>
#include <pthread.h>
#include <stddef.h>
double installed(void), from_module(void);
static void *square(void *x) { *(double *)x = pow(*(double *)x, 2); return x; }
int hms_model_evaluate(const double *x, size_t n, double accuracy, double *y, size_t m) {
    pthread_t thread;
    *y = exp(*x) - exp(installed() + from_module());
    return !dlopen("libutil.so.1", RTLD_NOW) || pthread_create(&thread, NULL, square, y) ||
           pthread_join(thread, NULL);
}
"""


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def make(folder, *options):
    machines.require("dpkg-query")
    return Path(output(harness.SOURCE / "deploy/bundle", "--from", harness.BUILD, "--out", folder,
                       *options).strip())


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return make(tmp_path_factory.mktemp("archive"))


@pytest.fixture(scope="module")
def bundle(archive, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unpacked") / "it's a: $folder"
    with tarfile.open(archive) as packed:
        packed.extractall(folder)
    top, = folder.iterdir()
    return top


class OldSystem:
    """glibc 2.28 and BusyBox, with the bundle in /opt, for a user who is nobody."""

    def __init__(self, root, bundle):
        machines.require("busybox", "unshare", "chroot")
        pattern = "../*/sysroot/lib64/libc-2.28.so"
        found = [path for folder in os.get_exec_path() for path in Path(folder).glob(pattern)]
        if not found:
            pytest.skip("the bin of conda-forge's sysroot_linux-64=2.28 is not on the PATH")
        if os.geteuid() or subprocess.run(["unshare", "--mount", "true"]).returncode:
            pytest.skip("no privilege to change the root")
        self.root, self.sysroot, self.bundle = root, found[0].parents[1].resolve(), bundle
        for name in ("bin", "dev", "etc", "home", "lib64", "opt", "proc", "tmp", "usr/lib64"):
            (root / name).mkdir(parents=True)
        for library in (self.sysroot / "lib64").glob("*.so*"):
            shutil.copy(library, root / "lib64", follow_symlinks=False)
        for program in (shutil.which("busybox"), self.sysroot / "usr/bin/getconf",
                        self.sysroot / "sbin/ldconfig"):
            shutil.copy(program, root / "bin")
        (root / "bin/sh").symlink_to("busybox")
        (root / "bin/hms").symlink_to("/opt/bin/hms")
        for name in ("home", "tmp"):
            os.chown(root / name, NOBODY, NOBODY)

    def command(self, script, user=NOBODY):
        mounts = ('mount --rbind /dev "$0/dev"; mount --rbind /proc "$0/proc"; '
                  'mount --bind "$1" "$0/opt"; shift; exec "$@"')
        return ["unshare", "--mount", "sh", "-ec", mounts, self.root, self.bundle,
                "env", "-i", "PATH=/bin", "HOME=/home", shutil.which("chroot"),
                f"--userspec={user}:{user}", self.root, "/bin/sh", "-ec", f"cd /home; {script}"]

    def compile(self, path, source, *libraries):
        """As a compiler on that system would."""
        (self.root / path).parent.mkdir(exist_ok=True)
        output("cc", f"--sysroot={self.sysroot}", "-shared", "-fPIC", "-o", self.root / path,
               f"-B{self.sysroot}/usr/lib64", f"-L{self.sysroot}/usr/lib64", "-xc", "-",
               f"-L{self.root}/usr/lib64", f"-L{self.root}/module", *libraries, input=source)

    def solve(self, model, before=""):
        problem = {"parameters": {"x": {"bounds": [0, 2]}}, "model": model}
        (self.root / "home/problem.yaml").write_text(json.dumps(problem))
        result = json.loads(output(*self.command(
            f"{before} hms run problem.yaml --workers 2 --evaluations 60 --seed 1 --json")))
        assert result["evaluations"]["failed"] == 0
        return result["minima"][0]["parameters"]["x"]


@pytest.fixture
def old(tmp_path, bundle):
    return OldSystem(tmp_path / "root", bundle)


def test_the_archive_is_small_and_has_each_librarys_licence(archive, bundle):
    assert archive.name == f"{bundle.name}.tar.gz" and archive.stat().st_size < 50e6
    assert bundle.name == output(bundle / "bin/hms", "--version").strip().replace(" ", "-") + \
        f"-linux-{platform.machine()}"
    licences = bundle / "share/doc/hms/licences"
    table = (licences / "README").read_text().partition("\n\n")[2]
    listed = [line.split() for line in table.splitlines()]
    assert {row[0] for row in listed} == {path.name for path in bundle.glob("lib/*.so*")}
    assert all((licences / f"{package}.txt").stat().st_size for _, package, _ in listed)
    assert (licences / "common-licenses/LGPL-2.1").is_file()


def test_a_command_on_an_old_system_gets_that_systems_libraries(old):
    script = (f'test "$(id -u) $(getconf GNU_LIBC_VERSION)" = "{NOBODY} glibc 2.28" && '
              '! env | grep -e /opt -e LD_ && awk "BEGIN { print ({x} - 0.5) * ({x} - 0.5) }"')
    assert old.solve({"command": script}) == pytest.approx(0.5, abs=0.01)


def test_a_library_that_was_built_on_an_old_system_finds_what_it_needs_there(old):
    old.compile("usr/lib64/libinstalled.so", "double installed(void) { return 0.5; }")
    old.compile("module/libmodule.so", "double from_module(void) { return 0.25; }")
    old.compile("home/model.so", LIBRARY, "-linstalled", "-lmodule", "-lpthread", "-ldl", "-lm")
    assert b"libpthread.so.0" in (old.root / "home/model.so").read_bytes()
    module = "LD_LIBRARY_PATH=/module"
    assert old.solve({"library": "model.so"}, module) == pytest.approx(0.75, abs=1e-4)
    output(*old.command("ldconfig", user=0))
    assert old.solve({"library": "model.so", "isolate": True}, module) == pytest.approx(0.75, 1e-4)


def test_the_dashboard_is_served_on_an_old_system(old, hms):
    (old.root / "home/problem.yaml").write_text(
        "{parameters: {x: {bounds: [0, 1]}}, model: {command: 'sleep 0.1; echo {x}'}}")
    command = old.command("exec hms run problem.yaml --out run --workers 1 --evaluations 9999 "
                          "--watch")
    hms.started.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert b"<title>" in opener.open(hms.started[0].stdout.readline().strip()).read()
    assert Path(f"/proc/{hms.started[0].pid}/comm").read_text() == "hms\n"
    hms.started[0].terminate()
    assert hms.started[0].wait(60) == 130
    assert (old.root / "home/run/report.html").stat().st_uid == NOBODY


def test_a_host_without_hms_is_sent_the_bundle_once(hms, bundle):
    lab = machines.Lab(hms)
    try:
        home, ada = lab.add("home"), lab.add("ada")
        hms.write("ssh.conf", lab.start_sshd(ada, hiding=bundle.parent))
        problem = swarm.paced_problem(hms, 50, "project")
        for is_first in (True, False):
            hub = home.start(bundle / "bin/hms", "run", problem, "--hosts", "ada:2", "--json",
                             "--ssh", "ssh -F ssh.conf", "--workers", 0)
            assert hub.result()["evaluations"]["total"] == 50
            assert ("ada has no hms, so it is sent this one" in hub.log) == is_first
        kept, = (hms.folder / "sshd-ada/.cache/hms").iterdir()
        assert (kept / "share/doc/hms/licences/README").is_file() and not lab.hms_processes()

        shutil.rmtree(kept.parent)
        kept.parent.touch()
        hub = home.start(bundle / "bin/hms", "run", problem, "--hosts", "ada", "--workers", 0,
                         "--ssh", "ssh -F ssh.conf")
        hub.ends(1)
        assert "ada is left out: mkdir" in hub.log
    finally:
        lab.close()


def test_the_wheel_installs_into_a_fresh_environment_with_the_bundle_inside(tmp_path):
    wheel = make(tmp_path, "--wheel")
    assert wheel.name.endswith(f"-py3-none-manylinux2014_{platform.machine()}.whl")
    output(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "env",
           cwd=tmp_path)
    python = tmp_path / "env/bin/python"
    output(python, "-m", "pip", "install", "--no-index", "--no-compile", wheel)
    script = ("import hms; print(hms.minimize(lambda x: (x[0] - 1) ** 2, [(0, 3)], workers=2, "
              "evaluations=60, seed=1).x[0])")
    assert float(output(python, "-c", script, cwd=tmp_path)) == pytest.approx(1, 1e-3)
    assert output(tmp_path / "env/bin/hms", "--version") == output(harness.PROGRAM, "--version")
    assert list(tmp_path.glob("env/lib/*/site-packages/hms_program/prefix/lib/libc.so.6"))
