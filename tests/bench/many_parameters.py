"""The hms program on PEST cases with many parameters.

many_parameters.py HMS field FOLDER SEEDS   MODFLOW 6 cases from FOLDER/make_case.py
many_parameters.py HMS scale PARAMETERS     hms's own time and memory
"""
import contextlib
import ctypes
import json
import math
import os
import random
import resource
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

OBSERVATIONS, FORECASTS, RUNS = 1000, 10, 500
PR_SET_CHILD_SUBREAPER = 36

# Each output is a mean of neighbouring parameters. The model adds its own CPU time to a log.
MODEL = r"""
#include <stdio.h>
#include <time.h>
int main(int argc, char **argv) {
    static double sums[N + 1];
    FILE *in = fopen("model.in", "r"), *out = fopen("model.out", "w");
    for (long j = 0; j < N && fscanf(in, "%lf", sums + j + 1) == 1; j++)
        sums[j + 1] += sums[j];
    for (long i = 0, width = N / 10; i < M; i++) {
        long first = i * 7919 % M * (N - width) / M;
        fprintf(out, "%.12g\n", (sums[first + width] - sums[first]) / width);
    }
    fprintf(fopen(argv[1], "a"), "%g\n", (double)clock() / CLOCKS_PER_SEC);
}
"""


def field(hms: str, source: Path, seeds: int, folder: Path) -> None:
    firsts, errors, members = [], [], []
    for seed in range(101, 101 + seeds):
        case, run = folder / f"case-{seed}", folder / f"run-{seed}"
        subprocess.run([sys.executable, "-B", source / "make_case.py", "field", str(seed), case],
                       check=True)
        subprocess.run([hms, "run", case / "case.pst", "--evaluations", "250", "--inline", "--seed",
                        str(seed), "--out", run], check=True, capture_output=True)
        result = json.loads((run / "result.json").read_text())
        truth = json.loads((case / "truth.json").read_text())["forecasts"]
        errors += [(each["value"] - truth[name]) / each["sd"]
                   for name, each in result["forecasts"].items()]
        firsts.append(first_fit(run, case))
        table = run / "case.par.csv"
        members.append(table.read_text().count("\n") - 1 if table.exists() else 0)
        print(f"seed {seed}: phi <= 30 at run {firsts[-1]}, misfit "
              f"{result['minima'][0]['misfit']:.1f}, {members[-1]} members, warnings "
              f"{[warning['code'] for warning in result['warnings']]}", flush=True)
    print(f"phi <= 30: median {statistics.median(firsts)} runs, most {max(firsts)}; "
          f"error / sd: rms {math.sqrt(statistics.mean(z * z for z in errors)):.2f}, "
          f"{sum(abs(z) <= 2 for z in errors)} of {len(errors)} within 2; "
          f"median {statistics.median(members)} members")


def first_fit(run: Path, case: Path) -> float:
    section = (case / "case.pst").read_text().split("* observation data\n")[1].split("*")[0]
    rows = [(float(line.split()[1]), float(line.split()[2])) for line in section.splitlines()]
    with sqlite3.connect(run / "store.sqlite") as store:
        for number, outputs in store.execute("SELECT id, outputs FROM evaluations ORDER BY id"):
            if outputs and sum((weight * (output - value)) ** 2 for (value, weight), output
                               in zip(rows, memoryview(outputs).cast("d"))) <= 30:
                return float(number)
    return math.inf


def write_scale_case(folder: Path, count: int) -> None:
    draw = random.Random(1)
    outputs = [f"y{i}" for i in range(OBSERVATIONS + FORECASTS)]
    (folder / "model.c").write_text(MODEL)
    subprocess.run(["cc", "-O2", f"-DN={count}", f"-DM={len(outputs)}", "-o", "model", "model.c"],
                   cwd=folder, check=True)
    (folder / "model.in").write_text("".join(f"{draw.gauss(0, 1)}\n" for _ in range(count)))
    subprocess.run(["./model", os.devnull], cwd=folder, check=True)
    sd = 0.3 / math.sqrt(count / 10)
    exact = (folder / "model.out").read_text().split()
    measured = [float(word) + draw.gauss(0, sd) for word in exact]
    (folder / "model.tpl").write_text("ptf ~\n" + "".join(f"~p{j:<13}~\n" for j in range(count)))
    (folder / "model.ins").write_text("pif ~\n" + "".join(f"l1 !{name}!\n" for name in outputs))
    (folder / "case.pst").write_text("\n".join([
        "pcf", "* parameter data",
        *(f"p{j} none relative 0 -6 6 p 1 0 1" for j in range(count)), "* observation data",
        *(f"{name} {value} {(i < OBSERVATIONS) / sd} y"
          for i, (name, value) in enumerate(zip(outputs, measured))),
        "* model command line", f"./model {folder.parent / 'model.log'}", "* model input/output",
        "model.tpl model.in", "model.ins model.out", "++par_sigma_range(12)",
        f"++forecasts({','.join(outputs[OBSERVATIONS:])})", ""]))


def memory_of(pid: int) -> int:
    """The proportional set size, in kB, of a process and all that it started."""
    try:
        own = int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0])
        children = [int(child) for task in Path(f"/proc/{pid}/task").iterdir()
                    for child in (task / "children").read_text().split()]
    except (OSError, IndexError):
        return 0
    return own + sum(map(memory_of, children))


def scale(hms: str, count: int, folder: Path) -> None:
    (folder / "case").mkdir()
    write_scale_case(folder / "case", count)
    # Orphans are then waited for here, and their time is counted.
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    process = subprocess.Popen([hms, "run", "case/case.pst", "--evaluations", str(RUNS),
                                "--workers", "2", "--seed", "1", "--out", "run"], cwd=folder,
                               stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    spoken, peak = [time.monotonic()], 0

    def listen() -> None:
        for line in process.stdout or []:
            spoken.append(time.monotonic())
            sys.stderr.buffer.write(line)

    listener = threading.Thread(target=listen)
    listener.start()
    while process.poll() is None:
        peak = max(peak, memory_of(process.pid))
        time.sleep(0.25)
    listener.join()
    with contextlib.suppress(ChildProcessError):
        while True:
            os.wait()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    model = sum(map(float, (folder / "model.log").read_text().split()))
    own = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime - model
    sizes = {path.name: round(path.stat().st_size / 1e6) for path in (folder / "run").iterdir()}
    print(f"{count} parameters: status {process.returncode}, {own:.0f} s of hms's own CPU time, "
          f"{model:.0f} s of the model's, {spoken[-1] - spoken[0]:.0f} s in all; "
          f"{peak / 1e3:.0f} MB in all processes; longest silence "
          f"{max(b - a for a, b in zip(spoken, spoken[1:])):.0f} s; MB on disk {sizes}")


def main() -> None:
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    hms = str(Path(sys.argv[1]).resolve())
    with tempfile.TemporaryDirectory() as folder:
        if sys.argv[2] == "field":
            field(hms, Path(sys.argv[3]), int(sys.argv[4]), Path(folder))
        else:
            scale(hms, int(sys.argv[3]), Path(folder))


if __name__ == "__main__":
    main()
