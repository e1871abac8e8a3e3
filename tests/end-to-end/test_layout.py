"""The rules of docs/architecture.md that a compiler alone does not keep."""
import graphlib
import json
import re
import shlex
import subprocess

import pytest

from harness import BUILD, SOURCE

LAYERS = ["support", "solvers", "problem", "agents", "runtime", "results", "cli"]

pytestmark = pytest.mark.skipif(not (BUILD / "compile_commands.json").exists(),
                                reason="needs the build folder")


def sources_of(folder):
    return sorted(path.relative_to(SOURCE) for path in (SOURCE / folder).rglob("*.c"))


def needs_among(sources):
    """For each file, the others whose functions or data it uses."""
    objects = {str(BUILD / f"CMakeFiles/hms_{source.parts[0]}.dir/{source}.o"): source
               for source in sources}
    listing = subprocess.run(["nm", "-AgP", *objects], capture_output=True, text=True, check=True)
    symbols = re.findall(r"^(.*): (\S+) (\w)", listing.stdout, re.MULTILINE)
    homes = {name: objects[path] for path, name, kind in symbols if kind != "U"}
    needs = {source: set() for source in sources}
    for path, name, kind in symbols:
        if kind == "U" and name in homes:
            needs[objects[path]].add(homes[name])
    return needs


@pytest.mark.parametrize("folder", ["runtime", "solvers/local"])
def test_calls_between_files_go_one_way(folder):
    needs = needs_among(sources_of(folder))
    assert any(needs.values())
    graphlib.TopologicalSorter(needs).prepare()


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_sees_only_those_below_it(layer):
    file = str(SOURCE / sources_of(layer)[0])
    command = next(entry["command"] for entry in json.loads(
        (BUILD / "compile_commands.json").read_text()) if entry["file"] == file)
    flags = [word for word in shlex.split(command) if word.startswith("-I")]
    headers = {other: next((SOURCE / other).rglob("*.h")).relative_to(SOURCE) for other in LAYERS}
    probe = "".join(f"#if __has_include(<{header}>)\n{other}\n#endif\n"
                    for other, header in headers.items())
    seen = subprocess.run(["cc", "-E", "-P", *flags, "-"], input=probe, capture_output=True,
                          text=True, check=True).stdout.split()
    assert seen == LAYERS[:LAYERS.index(layer) + 1]


def test_no_include_climbs_out_of_its_layer():
    assert [path for layer in LAYERS for path in (SOURCE / layer).rglob("*.[ch]")
            if re.search(r'#include ["<][^">]*\.\./', path.read_text())] == []
