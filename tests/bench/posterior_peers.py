"""The model runs that emcee and dynesty need to come within 0.05 of the posterior benchmark's
references, on two seeds of three.

usage: posterior_peers.py BUILD FOLDER NAME...      (with a Python that has emcee and dynesty)
"""
import math
import subprocess
import sys
import warnings

import dynesty
import emcee
import numpy as np

TOLERANCE, MOST_RUNS, SEEDS = 0.05, 250_000, (1, 2, 3)


class Problem:
    def __init__(self, build, folder, name):
        self.server = subprocess.Popen([f"{build}/bench/posterior", folder, "serve", name],
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        head = [float(word) for word in self.server.stdout.readline().split()]
        self.n = n = int(head[0])
        self.lower, self.upper = np.array(head[1:n + 1]), np.array(head[n + 1:2 * n + 1])
        self.runs = 0

    def ask(self, kind, count, numbers, answers):
        self.server.stdin.write(np.concatenate([[kind, count], numbers]).tobytes())
        self.server.stdin.flush()
        return np.frombuffer(self.server.stdout.read(8 * answers))

    def log_density(self, points):
        """A point outside the bounds costs no run."""
        densities = self.ask(0, len(points), points.ravel(), len(points))
        self.runs += int(np.isfinite(densities).sum())
        return densities.copy()

    def error(self, points, weights):
        return self.ask(1, len(points), np.concatenate([points.ravel(), weights]), 1)[0]

    def from_unit(self, unit):
        return self.lower + unit * (self.upper - self.lower)


def emcee_runs(problem, seed, moves):
    """The first length that is right and still is 30% later, less its first third. The walkers
    start at the best of ten times as many draws from the prior."""
    np.random.seed(seed)
    walkers, problem.runs = max(16, 4 * problem.n), 0
    draws = problem.from_unit(np.random.rand(10 * walkers, problem.n))
    state = draws[np.argsort(-problem.log_density(draws))[:walkers]]
    sampler = emcee.EnsembleSampler(walkers, problem.n, problem.log_density, vectorize=True,
                                    moves=moves)
    passed = None
    while problem.runs < MOST_RUNS and sampler.iteration < 6000:
        state = sampler.run_mcmc(state, max(30, int(0.3 * sampler.iteration)),
                                 skip_initial_state_check=True)
        points = sampler.get_chain(discard=sampler.iteration // 3, flat=True)
        if problem.error(points, np.ones(len(points))) > TOLERANCE:
            passed = None
        elif passed:
            return passed
        else:
            passed = problem.runs
    return math.inf


def dynesty_runs(problem, seed, live, most):
    problem.runs = 0
    sampler = dynesty.NestedSampler(lambda x: max(problem.log_density(x[None])[0], -1e300),
                                    problem.from_unit, problem.n, nlive=live, bootstrap=0,
                                    rstate=np.random.default_rng(seed))
    sampler.run_nested(print_progress=False, maxcall=most, dlogz=0.5)
    results = sampler.results
    right = problem.error(results.samples, results.importance_weights()) <= TOLERANCE
    return problem.runs if right else math.inf, problem.runs >= most


def best_dynesty(problem, most):
    """With the fewest live points that do; it is given up once it needs more than `most` runs."""
    for live in (100, 200, 400, 800):
        runs = []
        for seed in SEEDS:
            needed, was_cut = dynesty_runs(problem, seed, live, most)
            if was_cut:
                return math.inf
            runs.append(needed)
        if sorted(runs)[1] < math.inf:
            return sorted(runs)[1]
    return math.inf


def main(build, folder, *names):
    warnings.simplefilter("ignore")
    differential = [(emcee.moves.DEMove(), 0.9), (emcee.moves.DEMove(gamma0=1.0), 0.1)]
    print("problem, emcee (stretch), emcee (DE), dynesty")
    for name in names:
        problem = Problem(build, folder, name)
        runs = [sorted(emcee_runs(problem, seed, moves) for seed in SEEDS)[1]
                for moves in (None, differential)]
        runs.append(best_dynesty(problem, min(*runs, MOST_RUNS)))
        print(name, *runs, sep=", ", flush=True)
        problem.server.communicate()


if __name__ == "__main__":
    main(*sys.argv[1:])
