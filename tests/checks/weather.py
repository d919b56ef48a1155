"""Series that vary as real ones do."""

import numpy as np


def varying(count, every=1, level=20, cycle=4, noise=0.5, resolution=0.1, seed=1):
    """A daily cycle, a slow swing and noise, with values `every` so many hours."""
    hours = np.arange(count) * every
    wander = np.random.default_rng(seed).normal(0, noise, count)
    exact = level + cycle * np.sin(hours / 12 * np.pi) + noise * np.sin(hours / 53) + wander
    return ((exact / resolution).round() * resolution).round(3).tolist()


def replaced(values, start, others):
    return [*values[:start], *others, *values[start + len(others) :]]


def showers(days, gauges, seed=1):
    """[gauges][days]: widespread rain on a third of the days, uneven from gauge to gauge."""
    random = np.random.default_rng(seed)
    area = random.gamma(1.2, 10, days) * (random.random(days) < 0.33)
    return (area * random.lognormal(0, 0.35, (gauges, days))).round(1).tolist()
