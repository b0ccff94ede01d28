"""How a benchmark reports."""

import time
from statistics import median

missed = []


def report(name, value, unit="", at_most=None, at_least=None):
    verdict = ""
    if at_most is not None or at_least is not None:
        met = value <= at_most if at_least is None else value >= at_least
        bound = f"at most {at_most:.4g}" if at_least is None else f"at least {at_least:.4g}"
        verdict = f"{'met' if met else 'MISSED'}: {bound}"
        missed.extend([name] * (not met))
    print(f"  {name:<62}{value:>9.4g} {unit:<6}{verdict}", flush=True)
    return value


def cpu_s(work, repeats=5):
    """The median CPU time of this process, all threads, for one call."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return median(times)
