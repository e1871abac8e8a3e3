"""What the runtime itself costs, and what workers bring.

usage: runtime.py BUILD_FOLDER cost|length|workers|size|parameters
"""
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "end-to-end"))
import harness  # noqa: E402
import probe_model  # noqa: E402

SIGNATURE = """#include <math.h>
#include <stdlib.h>
#include <unistd.h>
int hms_model_evaluate(const double *x, size_t n, double accuracy, double *y, size_t m) {"""
# Rastrigin's function, shifted, as one number or as residuals that repeat.
RIPPLES = SIGNATURE + """
    y[0] = 0;
    for (size_t i = 0; i < n; i++) {
        double z = x[i] - 0.37 * (i % 7), ripple = 4.472 * sin(3.14159265 * z);
        if (m > 1) y[2 * i] = z, y[2 * i + 1] = ripple;
        else y[0] += z * z + ripple * ripple;
    }
    for (size_t j = 2 * n; j < m; j++) y[j] = y[j - 2 * n];
    return 0;
}"""
# Two damped waves, at 60 times, in a run time that varies five-fold.
WAVES = SIGNATURE + """
    for (size_t j = 0; j < m; j++) {
        double t = 0.1 * j;
        y[j] = x[0] * exp(-x[1] * t) * sin(x[2] * t) + x[3] * exp(-x[4] * t) * sin(x[5] * t);
    }
    usleep(SHORTEST * (1 + 4 * fmod(1e6 * fabs(x[0] + x[1] + x[2] + x[3] + x[4] + x[5]) * 977, 1)));
    return 0;
}"""


# Each output leans on two parameters, and costs next to nothing.
SERIES = SIGNATURE + """
    for (size_t j = 0; j < m; j++) {
        double a = x[j % n] - 0.3, b = x[(j + 1 + j / n) % n] - 0.3;
        y[j] = a + 0.3 * a * a * a + 0.2 * b + 1e-4 * (j * 7919 % 101);
    }
    return 0;
}"""


def write_ripples(hms, n, outputs=1):
    problem = {"parameters": {f"x{i}": {"bounds": [-5, 5]} for i in range(n)},
               "model": {"library": "./ripples.so"}, "seed": 1}
    if outputs > 1:
        problem["observations"] = {"values": [0] * outputs}
    return hms.write("ripples.yaml", json.dumps(problem))


def family(pid):
    children = []
    for task in Path(f"/proc/{pid}/task").iterdir():
        children += (task / "children").read_text().split()
    return [pid] + [member for child in children for member in family(child)]


def megabytes(pid):
    """Of a process and its descendants, each shared page counted once."""
    try:
        return sum(int(Path(f"/proc/{member}/smaps_rollup").read_text().split("Pss:")[1].split()[0])
                   for member in family(pid)) / 1024
    except (OSError, IndexError):
        return 0


def measure(hms, *arguments, watch_memory=False):
    """Wall seconds, CPU seconds of all processes, and their peak megabytes together."""
    before, started, peak = os.times(), time.monotonic(), 0
    process = hms.start(*arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while watch_memory and process.poll() is None:
        peak = max(peak, megabytes(process.pid))
        time.sleep(0.5)
    assert process.wait() == 0
    return time.monotonic() - started, sum(os.times()[2:4]) - sum(before[2:4]), peak


def cost(hms):
    trip = subprocess.run([harness.PROGRAM.parent / "bench" / "round_trip"], check=True,
                          capture_output=True, text=True).stdout.strip()
    print(f"bare round trip: {trip} us of CPU")
    for n, outputs, count in [(10, 1, 50000), (10, 20, 50000), (100, 1, 30000), (100, 200, 30000)]:
        problem = write_ripples(hms, n, outputs)
        for mode in ("--inline", "--workers=2"):
            cpu = measure(hms, "run", problem, mode, "--evaluations", count)[1]
            print(f"{n} parameters, {outputs} outputs, {mode}: {1e6 * cpu / count:.1f} us of CPU")
    problem = write_ripples(hms, 10)
    for count in (1, 100):
        wall = [measure(hms, "run", problem, "--evaluations", count)[0] for _ in range(9)]
        print(f"a whole run of {count} evaluations in processes: {statistics.median(wall):.2f} s")


def length(hms):
    cases = [(1, 100000, "--inline"), (1, 1000000, "--inline"), (1, 100000, "--workers=2"),
             (1, 1000000, "--workers=2"), (10000, 5000, "--workers=2"),
             (10000, 20000, "--workers=2")]
    for outputs, count, mode in cases:
        problem = write_ripples(hms, 10, outputs)
        wall, cpu, peak = measure(hms, "run", problem, mode, "--out", "long",
                                  "--evaluations", count, watch_memory=True)
        size = (hms.folder / "long" / "store.sqlite").stat().st_size / 1e6
        resumed = measure(hms, "resume", "long", "--evaluations", count + 10)[0]
        print(f"{count} evaluations of {outputs} outputs, {mode}: {1e6 * wall / count:.1f} us each "
              f"({1e6 * cpu / count:.1f} of CPU), {peak:.0f} MB of memory, {size:.0f} MB stored; "
              f"resuming for 10 more takes {resumed:.1f} s", flush=True)
        subprocess.run(["rm", "-r", hms.folder / "long"], check=True)


def write_waves(hms, seed, shortest_microseconds):
    chance = random.Random(seed)
    bounds = [[0, 5], [0, 1], [0.5, 30]] * 2
    truth = [low + (high - low) * chance.uniform(0.1, 0.9) for low, high in bounds]
    hms.library("waves", WAVES.replace("SHORTEST", str(shortest_microseconds)))
    problem = {"parameters": {f"x{i}": {"bounds": pair} for i, pair in enumerate(bounds)},
               "model": {"library": "./waves.so"}, "observations": {"values": [0] * 60},
               "seed": seed}
    problem["observations"]["values"] = hms.json(
        "eval", hms.write("waves.yaml", json.dumps(problem)),
        *(f"x{i}={value}" for i, value in enumerate(truth)))["outputs"]
    return hms.write("waves.yaml", json.dumps(problem))


def workers(hms):
    wall = measure(hms, "run", write_waves(hms, 1, 50000), "--workers", 16, "--evaluations", 3000,
                   "--out", "busy")[0]
    ((busy,),) = probe_model.query(hms.folder / "busy" / "store.sqlite",
                                   "SELECT sum(seconds) FROM evaluations")
    print(f"16 workers, calls of 0.05 to 0.25 s: {busy / (16 * wall):.1%} busy, start to exit")
    seconds = {1: 0, 8: 0}
    for seed in range(1, 21):
        problem = write_waves(hms, seed, 10000)
        for count in seconds:
            result = hms.json("run", problem, "--workers", count, "--target", 1e-8, timeout=3600)
            assert result["status"] == "target"
            seconds[count] += result["seconds"]
    print(f"20 fits of 6 parameters, calls of 0.01 to 0.05 s: {seconds[1]:.0f} s with 1 worker, "
          f"{seconds[8]:.0f} s with 8, {seconds[1] / seconds[8]:.1f} times sooner")


def write_series(hms, n, outputs):
    hms.write("zeros.csv", "v\n" + "0\n" * outputs)
    return hms.write("series.yaml", json.dumps({
        "parameters": {f"x{i}": {"bounds": [-2, 3], "start": 1} for i in range(n)},
        "observations": {"file": "zeros.csv"}, "model": {"library": "./series.so"}, "seed": 1}))


def use_of(hms, *arguments):
    """CPU seconds of all processes, and the peak megabytes of the largest."""
    process = hms.start(*arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, use = os.wait4(process.pid, 0)
    assert status == 0
    return use.ru_utime + use.ru_stime, use.ru_maxrss * 1024 / 1e6


def size(hms):
    hms.library("series", SERIES)
    for mode in ("--workers=2", "--inline"):
        problem = write_series(hms, 20, 500000)
        run = use_of(hms, "run", problem, mode, "--out", "large", "--evaluations", 120)[1]
        resumed = use_of(hms, "resume", "large", "--evaluations", 150)[1]
        print(f"500000 observations, 20 parameters, {mode}: the largest process has {run:.0f} MB, "
              f"and {resumed:.0f} MB on resuming", flush=True)
        subprocess.run(["rm", "-r", hms.folder / "large"], check=True)
        cpu = []
        for outputs in (100000, 1000000):
            problem = write_series(hms, 10, outputs)
            cpu.append(use_of(hms, "run", problem, mode, "--out", "large", "--evaluations", 80)[0])
            subprocess.run(["rm", "-r", hms.folder / "large"], check=True)
        print(f"10 parameters, {mode}: {1e3 * cpu[0] / 80:.1f} ms of CPU an evaluation with 100000 "
              f"observations, {1e3 * cpu[1] / 80:.1f} with 1000000: {cpu[1] / cpu[0]:.1f} times")


def parameters(hms):
    hms.library("series", SERIES)
    hms.write("data.csv", "v\n" + "0.5\n" * 1000)
    for n in (10000, 100000):
        problem = hms.write("field.yaml", json.dumps({
            "parameters": {f"x{i}": {"bounds": [-2, 3], "start": 0.5} for i in range(n)},
            "observations": {"file": "data.csv", "sigma": 0.1}, "strategy": "ensemble",
            "model": {"library": "./series.so"}, "seed": 1}))
        cpu, peak = use_of(hms, "run", problem, "--workers=2", "--out", "wide",
                           "--evaluations", 500)
        stored = (hms.folder / "wide" / "store.sqlite").stat().st_size / 1e6
        print(f"{n} parameters: {cpu:.1f} s of CPU, {peak:.0f} MB in the largest process, "
              f"{stored:.0f} MB stored", flush=True)
        subprocess.run(["rm", "-r", hms.folder / "wide"], check=True)


def main():
    harness.PROGRAM = Path(sys.argv[1]).resolve() / "hms"
    with tempfile.TemporaryDirectory() as folder:
        hms = harness.Hms(Path(folder))
        hms.library("ripples", RIPPLES)
        {"cost": cost, "length": length, "workers": workers, "size": size,
         "parameters": parameters}[sys.argv[2]](hms)


if __name__ == "__main__":
    main()
