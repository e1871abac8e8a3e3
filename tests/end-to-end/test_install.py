"""hms as it is installed: from a clone, by pip, and from the Debian package."""
import json
import os
import re
import shutil
import subprocess
import sys

import pytest

import harness
import machines

pytestmark = pytest.mark.skipif(harness.SANITIZED, reason="the normal build tests this")

FILES = ["bin/hms", "include/hms_model.h", "share/hms/solver.proto", "share/man/man1/hms.1",
         "share/hms/examples/plume/problem.yaml", "share/hms/slurm/run.sbatch",
         "share/hms/systemd/hms-node@.service", "share/bash-completion/completions/hms",
         "share/doc/hms/docs/clusters.md"]


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def check_installation(prefix, folder):
    assert [name for name in FILES if not (prefix / name).is_file()] == []
    output(prefix / "bin/hms", "init", "demo", "--example", "plume", cwd=folder)
    printed = output(prefix / "bin/hms", "run", "demo/problem.yaml", "--json", cwd=folder)
    assert json.loads(printed)["minima"][0]["converged"]


def options_by_command(hms):
    commands = re.findall(r"^  ([a-z]+) ", hms("--help").stdout, re.MULTILINE)
    assert {"run", "node"} <= set(commands)
    return {command: re.findall(r"^  (--[a-z-]+)", hms(command, "--help").stdout, re.MULTILINE)
            for command in commands}


@pytest.fixture
def cheap_build(tmp_path):
    """An environment for building a clone in a folder of tmp_path: unoptimised, and cached whatever
    that folder's name, as this compiles everything once more."""
    machines.require("git")
    if not (harness.SOURCE / ".git").exists():
        pytest.skip("the sources are not in a git repository")
    cached = {"CMAKE_C_COMPILER_LAUNCHER": "ccache"} if shutil.which("ccache") else {}
    return {**os.environ, **cached, "CMAKE_BUILD_TYPE": "None", "CCACHE_BASEDIR": str(tmp_path),
            "CCACHE_NOHASHDIR": "1", "TMPDIR": str(tmp_path)}


def test_a_clone_installs_under_any_prefix_and_needs_no_sources(tmp_path, cheap_build):
    clone, prefix = tmp_path / "clone", tmp_path / "my prefix"
    output("git", "clone", "--depth=1", harness.SOURCE.as_uri(), clone)
    output("cmake", "-B", "build", cwd=clone, env=cheap_build)
    output("cmake", "--build", "build", "--parallel", os.cpu_count(), cwd=clone, env=cheap_build)
    output("cmake", "--install", "build", "--prefix", prefix, cwd=clone)
    shutil.rmtree(clone)
    check_installation(prefix, tmp_path)


def test_pip_installs_a_typed_package_and_the_command_from_git(tmp_path, cheap_build):
    output(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "env",
           cwd=tmp_path)
    python = tmp_path / "env/bin/python"
    output(python, "-m", "pip", "install", "--no-build-isolation", "--no-index", "--no-cache-dir",
           f"git+{harness.SOURCE.as_uri()}", env=cheap_build)
    script = ("import hms, importlib.metadata as m; print(m.version('hms'), m.requires('hms')[0], "
              "hms.minimize(lambda x: (x[0] - 1) ** 2, [(0, 3)], evaluations=60).x.round(3))")
    version, rest = output(python, "-c", script, cwd=tmp_path).split(" ", 1)
    assert rest == "numpy [1.]\n" and list(tmp_path.glob("env/lib/*/site-packages/hms/py.typed"))
    assert output(tmp_path / "env/bin/hms", "--version") == f"hms {version}\n"


def test_the_package_holds_everything_and_names_its_libraries(tmp_path):
    machines.require("dpkg-deb", "dpkg-shlibdeps", "file")
    output("cpack", "-G", "DEB", "--config", harness.BUILD / "CPackConfig.cmake", "-B", tmp_path)
    package, = tmp_path.glob("hms_*.deb")
    depends = output("dpkg-deb", "--field", package, "Depends")
    for library in ("libczmq", "libzmq", "libuv", "libsqlite3", "liblapacke", "libmuparser"):
        assert library in depends
    output("dpkg-deb", "--extract", package, tmp_path / "root")
    check_installation(tmp_path / "root/usr", tmp_path)


def test_the_man_page_has_every_option_under_its_command(hms):
    sections = (harness.BUILD / "hms.1").read_text().replace("\\-", "-").split('.SS "hms ')[1:]
    listed = {section.split()[0].strip('"'): re.findall(r"\n\.BI? (--[a-z-]+)", section)
              for section in sections}
    assert listed == options_by_command(hms)


def test_bash_completes_every_command_and_option(hms):
    def complete(*words):
        script = ('source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
                  '_hms "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"')
        return output("bash", "-c", script, harness.SOURCE / "deploy/packaging/completion.bash",
                      harness.PROGRAM, *words).split()

    options = options_by_command(hms)
    assert complete("") == [*options, "--help", "--version"]
    assert complete("run", "--li") == ["--listen"]
    for command in options:
        assert complete(command, "-") == [*options[command], "--help"]
