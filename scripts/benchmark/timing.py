"""Measuring on a noisy machine, and printing the result."""

import time


def best_times(contenders, rounds, seconds=0.15):
    """The shortest time of each function, in ms. They take turns, so all meet the same noise."""
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(rounds):
        for name, function in contenders.items():
            end = time.perf_counter() + seconds
            while (start := time.perf_counter()) < end:
                function()
                best[name] = min(best[name], 1000 * (time.perf_counter() - start))
    return best


def figure(value):
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def heading(*names):
    print()
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
