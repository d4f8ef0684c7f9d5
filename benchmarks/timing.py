"""Timing and reporting for the benchmarks."""

import math
import sys
import time

misses = []


def fastest(*jobs, repeats=9):
    """Return each job's best time. They take turns, so that a busy moment costs them alike."""
    best = [math.inf] * len(jobs)
    for _ in range(repeats):
        for place, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[place] = min(best[place], time.perf_counter() - start)
    return best


def report(what, value, at_least=None, at_most=None, note=""):
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}" if at_most else ""
    missed = (at_least and value < at_least) or (at_most and value > at_most)
    if missed:
        misses.append(what)
    print(f"{what:62} {value:8.2f}  {target:13} {'MISSED' if missed else '':6} {note}", flush=True)


def finish():
    sys.exit(f"Missed: {'; '.join(misses)}" if misses else 0)
