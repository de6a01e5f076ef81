"""`python -m tests.benchmarks [JOB ...]` prints the tables of docs/performance.md."""

import os
import sys
from importlib import import_module

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads, so that processor time is wall time

MODULES = {
    "comparisons": ["quantecon", "paper", "linprog"],
    "states": ["solvers", "drafts", "collective", "certify", "evaluate"],
    "sizes": ["fixed", "long_runs", "kets", "many_runs"],
    "laboratory": ["setting", "counts", "solve"],
    "finite_sets": ["outcomes", "few"],
    "reading": ["rows", "command"],
    "deadlines": ["deadline", "induction", "helstrom"],
    "whole_run": ["run_all", "filling_in"],
}
JOBS = {job: (module, job) for module, jobs in MODULES.items() for job in jobs}
JOBS |= {"sliders": ("sliders", "main"), "explore": ("explore", "main")}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= JOBS.keys():
        sys.exit(f"choose from {', '.join(JOBS)}")
    for name in sys.argv[1:] or JOBS:
        module, function = JOBS[name]
        print(f"\n{name}\n", flush=True)
        getattr(import_module(f"tests.benchmarks.{module}"), function)()
