"""Time the Kalman core against filterpy and statsmodels, and check its covariance over a long run.

python benchmarks/kalman.py [--filters 1000] [--steps 1000] [--long 1000000]
"""

import argparse
import sys
import time

import numpy as np
from filterpy.kalman import KalmanFilter
from statsmodels.tsa.statespace import kalman_filter

from forecasting.science.kalman import Estimate, Floats, predict, update

SIZE = 4
Q, R = 1e-3 * np.eye(SIZE), np.full((1, 1), 4.0)


def with_aforo(H: Floats, z: Floats) -> Floats:
    filters = z.shape[1]
    estimate = Estimate(np.zeros((filters, SIZE)), np.tile(np.eye(SIZE), (filters, 1, 1)))
    for predictors, observed in zip(H, z, strict=True):
        estimate = update(predict(estimate, Q), observed, predictors, R)
    return estimate.x


def with_filterpy(H: Floats, z: Floats) -> Floats:
    states = []
    for index in range(z.shape[1]):
        oracle = KalmanFilter(SIZE, 1)
        oracle.Q, oracle.R = Q, R
        for predictors, observed in zip(H[:, index], z[:, index, 0], strict=True):
            oracle.predict()
            if not np.isnan(observed):
                oracle.update(observed, H=predictors)
        states.append(oracle.x[:, 0])
    return np.array(states)


def with_statsmodels(H: Floats, z: Floats) -> Floats:
    """Its compiled filter, keeping as little as it can."""
    states = []
    for index in range(z.shape[1]):
        oracle = kalman_filter.KalmanFilter(1, SIZE)
        oracle.bind(np.ascontiguousarray(z[:, index]))
        oracle["design"], oracle["obs_cov"] = np.moveaxis(H[:, index], 0, -1), R
        oracle["transition"] = oracle["selection"] = np.eye(SIZE)
        oracle["state_cov"] = Q
        oracle.initialize_known(np.zeros(SIZE), np.eye(SIZE) + Q)
        found = oracle.filter(conserve_memory=kalman_filter.MEMORY_CONSERVE)
        states.append(found.filtered_state[:, -1].copy())
    return np.array(states)


def compare(filters: int, steps: int) -> bool:
    """Regressions with drifting coefficients, and one observation in twenty missing."""
    random = np.random.default_rng(1)
    H = random.normal(size=(steps, filters, 1, SIZE))
    z = H.sum(-1) + random.normal(0, 2, (steps, filters, 1))
    z[random.random(z.shape) < 0.05] = np.nan
    states, seconds = {}, {}
    runs = {"Aforo": with_aforo, "filterpy": with_filterpy, "statsmodels": with_statsmodels}
    for name, run in runs.items():
        began = time.process_time()
        states[name] = run(H, z)
        seconds[name] = time.process_time() - began
    print(
        f"{filters:,} filters, {steps:,} steps, in processor time: Aforo {seconds['Aforo']:.2f} s"
    )
    differences = {name: np.abs(states[name] - states["Aforo"]).max() for name in list(runs)[1:]}
    for name, difference in differences.items():
        ratio = seconds[name] / seconds["Aforo"]
        print(f"{name}: {seconds[name]:.2f} s, {ratio:.1f} times as long, off by {difference:.0e}")
    return bool(max(differences.values()) < 1e-9)


def endure(steps: int) -> bool:
    """A hard case: nearly collinear predictors, a precise sensor and no process noise."""
    random = np.random.default_rng(2)
    estimate = Estimate(np.zeros(SIZE), 1000 * np.eye(SIZE))
    least, symmetric = np.inf, True
    for H in 1 + 1e-3 * random.normal(size=(steps, 1, SIZE)):
        estimate = update(predict(estimate, 0 * Q), H.sum(-1), H, 1e-8 * R)
        least = min(least, np.linalg.eigvalsh(estimate.P)[0])
        symmetric &= np.array_equal(estimate.P, estimate.P.T)
    print(f"{steps:,} steps: least eigenvalue of P {least:.1e}, always symmetric: {symmetric}")
    return bool(least > 0 and symmetric)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--filters", type=int, default=1000)
    parser.add_argument("--steps", type=int, default=1000)
    parser.add_argument("--long", type=int, default=1_000_000, help="steps of the long run")
    options = parser.parse_args()
    sys.exit(not all([compare(options.filters, options.steps), endure(options.long)]))


if __name__ == "__main__":
    main()
