"""The filter of bench_shape by SciPy's Remez exchange. It prints what bench_shape does."""

import resource
import time

import numpy as np
from scipy.signal import freqz, remez

TAPS: int = 1001
BANDS: list[float] = [0, 0.2, 0.203, 0.5]


def main() -> None:
    began = time.process_time()
    taps = remez(TAPS, BANDS, [1, 0], grid_density=16, maxiter=100, fs=1)
    seconds = time.process_time() - began
    passing = np.abs(freqz(taps, worN=np.linspace(*BANDS[:2], 3225), fs=1)[1])
    stopped = np.abs(freqz(taps, worN=np.linspace(*BANDS[2:], 4791), fs=1)[1])
    ripple = max(np.abs(passing - 1).max(), stopped.max())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"ok\t\t{ripple:.12g}\t{seconds:.4g}\t{peak:.0f}")


main()
