"""How much sooner `auto` reaches the target of a six-parameter fit with 8 workers than with one.

usage: auto_workers.py HMS [fm|chirps|sines] [SEEDS] [MEAN_MILLISECONDS]

The eight workers are real, and their model sleeps for a time that varies five-fold. The time of
one worker is the evaluations of runs with `--inline`, times the mean sleep: it has no overhead,
and many seeds cost little.
"""
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MODEL = """
#include <math.h>
#include <stdlib.h>
#include <unistd.h>
static double curve(const double *x, double t) { return %s; }
int hms_model_evaluate(const double *x, size_t n, double accuracy, double *y, size_t m) {
    static const double truth[] = {%s};
    static unsigned seed;
    for (size_t j = 0; j < m; j++)
        y[j] = curve(x, 2 * M_PI * j / (m - 1)) - curve(truth, 2 * M_PI * j / (m - 1));
    seed = seed ? seed : getpid();
    return MEAN ? usleep(MEAN * 1000 * (1 + 4.0 * rand_r(&seed) / RAND_MAX) / 3) : 0;
}
"""
FITS = {
    'fm': ('x[0] * sin(x[1] * t + x[2] * sin(x[3] * t + x[4] * sin(x[5] * t)))',
           '0.94, 4.97, -1.55, 4.86, 2.08, 4.86', [[-6.4, 6.35]] * 6),
    'chirps': ('x[0] * sin((x[1] + x[2] * t) * t) + x[3] * sin((x[4] + x[5] * t) * t)',
               '2, 3.1, 0.4, 1.2, 7.7, 1.3', [[0, 5], [0, 10], [0, 2]] * 2),
    'sines': ('x[0] * exp(-x[1] * t) * sin(x[2] * t) + x[3] * exp(-x[4] * t) * sin(x[5] * t)',
              '2, 0.3, 3.1, 1.2, 0.15, 7.7', [[0, 5], [0, 1], [0.5, 10]] * 2),
}


def prepare(folder, fit, mean):
    formula, truth, bounds = FITS[fit]
    (folder / 'model.c').write_text(MODEL % (formula, truth))
    subprocess.run(['cc', '-O2', '-shared', '-fPIC', f'-DMEAN={mean}', '-o', 'model.so', 'model.c',
                    '-lm'], cwd=folder, check=True)
    (folder / 'problem.yaml').write_text(json.dumps({
        'model': {'library': './model.so'},
        'parameters': {f'x{i}': {'bounds': pair} for i, pair in enumerate(bounds)},
        'observations': {'values': [0] * 101},
        'stop': {'target': 1e-8, 'evaluations': 200000}}))


def run(program, folder, seed, *options):
    """Evaluations and seconds, start-up included."""
    with tempfile.TemporaryDirectory() as parent:
        began = time.monotonic()
        result = json.loads(subprocess.run(
            [program, 'run', 'problem.yaml', '--out', f'{parent}/run', '--seed', str(seed),
             '--json', *options], cwd=folder, check=True, capture_output=True).stdout)
        assert result['status'] == 'target', result['status']
        return result['evaluations']['total'], time.monotonic() - began


def describe(values):
    error = statistics.stdev(values) / math.sqrt(len(values)) / statistics.mean(values)
    return f'{statistics.mean(values):.4g} +- {error:.0%}'


def main():
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    program, fit, seeds, mean = sys.argv[1:] + ['fm', '20', '15'][len(sys.argv) - 2:]
    program, seeds, mean = Path(program).resolve(), int(seeds), int(mean)
    with tempfile.TemporaryDirectory() as name:
        prepare(Path(name), fit, 0)
        alone = [run(program, name, seed, '--inline')[0] for seed in range(3 * seeds)]
        prepare(Path(name), fit, mean)
        counts, seconds = zip(*(run(program, name, seed, '--workers', '8')
                                for seed in range(seeds)))
    serial = statistics.mean(alone) * mean / 1000
    print(f'1 worker:  {describe(alone)} evaluations, {serial:.4g} s')
    print(f'8 workers: {describe(counts)} evaluations, {describe(seconds)} s, '
          f'{sum(counts) * mean / 8000 / sum(seconds):.0%} busy')
    print(f'speed-up {serial / statistics.mean(seconds):.1f}')


if __name__ == '__main__':
    main()
