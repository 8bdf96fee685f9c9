"""peers.py SHAPE FOLDER OBJECTIVE: the Python specialist on the data that bench_shape wrote.

It prints the specialist's name, and then what bench_shape does. Of the specialist's routes, the
fastest counts, each at the loosest tolerance that reaches Thalweg's OBJECTIVE.
"""

import re
import resource
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, signal, sparse
from sklearn import linear_model, svm

import conic

Array = NDArray[np.float64]
Answer = tuple[Array, int]  # the solution, and the iterations or 0
Solve = Callable[[], Answer]

AGREEMENT: float = 1e-7
TOLERANCES: list[float] = [10.0**-k for k in range(1, 13)]
REPEATED_SECONDS: float = 1
MOST_ITERATIONS: int = 100_000


@dataclass
class Job:
    objective: Callable[[Array], float]
    routes: dict[str, list[Solve]]  # each from its loosest setting to its tightest
    may_be_infeasible: bool = False  # then an objective that is too low is a miss as well


def tightening(solve: Callable[[float], Answer]) -> list[Solve]:
    return [partial(solve, tolerance) for tolerance in TOLERANCES]


def dense_data(folder: Path) -> tuple[Array, Array]:
    """The features, stored by columns as scikit-learn and LAPACK prefer, and the readings."""
    n = np.fromfile(folder / "start").size
    penalties = n if (folder / "weights_1").exists() else 0
    values = np.fromfile(folder / "values")
    m = values.size - penalties
    features = np.fromfile(folder / "jacobian", count=m * n).reshape(m, n)
    return np.asfortranarray(features), -values[:m]


def half_square(vector: Array) -> float:
    return float(np.vdot(vector, vector)) / 2


def liblinear(model: Any, rows: Array | sparse.csr_matrix) -> dict[str, list[Solve]]:
    """A row is -label features'x, so any labels will do if the features take their signs."""
    labels = np.resize([1.0, -1.0], rows.shape[0])
    features = sparse.diags(-labels) @ rows

    def solve(tolerance: float) -> Answer:
        model.set_params(tol=tolerance, max_iter=MOST_ITERATIONS).fit(features, labels)
        return model.coef_[0], int(np.max(model.n_iter_))

    return {"liblinear": tightening(solve)}


def lasso(folder: Path) -> Job:
    a, b = dense_data(folder)
    weight = np.fromfile(folder / "weights_1")[0]

    def solve(gram: bool, tolerance: float) -> Answer:
        model = linear_model.Lasso(
            weight / b.size, fit_intercept=False, precompute=gram, copy_X=False, tol=tolerance
        ).fit(a, b)
        return model.coef_, model.n_iter_

    routes = {"sklearn_lasso": tightening(partial(solve, False))}
    if a.shape[0] > a.shape[1]:
        routes["sklearn_lasso_gram"] = tightening(partial(solve, True))
    return Job(lambda x: half_square(a @ x - b) + weight * np.abs(x).sum(), routes)


def lasso_path(folder: Path) -> Job:
    a, b = dense_data(folder)
    weights = np.fromfile(folder / "weights_1")[0] * np.logspace(1, -2, 50)

    def solve(tolerance: float) -> Answer:
        _, path, _, iterations = linear_model.lasso_path(
            a, b, alphas=weights / b.size, copy_X=False, tol=tolerance, return_n_iter=True
        )
        return path, sum(iterations)

    return Job(
        lambda x: half_square(a @ x - b[:, None]) + (np.abs(x) @ weights).sum(),
        {"sklearn_lasso_path": tightening(solve)},
    )


def logistic(folder: Path) -> Job:
    rows, _ = dense_data(folder)
    weight = np.fromfile(folder / "weights_1")[0]
    model = linear_model.LogisticRegression(
        C=1 / weight, l1_ratio=1, solver="liblinear", fit_intercept=False, random_state=0
    )
    return Job(
        lambda x: np.logaddexp(0, rows @ x).sum() + weight * np.abs(x).sum(), liblinear(model, rows)
    )


def ridge(folder: Path) -> Job:
    a, b = dense_data(folder)
    weight = np.fromfile(folder / "weights_1")[0]
    model = linear_model.Ridge(weight, fit_intercept=False, copy_X=False)
    return Job(
        lambda x: half_square(a @ x - b) + weight * half_square(x),
        {"sklearn_ridge": [lambda: (model.fit(a, b).coef_, 0)]},
    )


def squares(folder: Path) -> Job:
    a, b = dense_data(folder)
    routes: dict[str, list[Solve]] = {
        "numpy_lstsq": [lambda: (np.linalg.lstsq(a, b)[0], 0)],
        "scipy_gelsy": [lambda: (linalg.lstsq(a, b, lapack_driver="gelsy")[0], 0)],
        "numpy_normal_equations": [lambda: (np.linalg.solve(a.T @ a, a.T @ b), 0)],
    }
    return Job(lambda x: half_square(a @ x - b), routes)


def nonnegative(folder: Path) -> Job:
    a, b = dense_data(folder)
    return Job(
        lambda x: half_square(a @ x - b), {"scipy_nnls": [lambda: (optimize.nnls(a, b)[0], 0)]}
    )


def hinge(folder: Path) -> Job:
    cols, starts = (np.fromfile(folder / name, np.intc) for name in ("cols", "starts"))
    rows = sparse.csr_matrix((np.fromfile(folder / "jacobian"), cols, starts))
    rows = rows[: -rows.shape[1]]
    model = svm.LinearSVC(loss="hinge", fit_intercept=False, random_state=0)
    return Job(lambda x: np.maximum(0, 1 + rows @ x).sum() + half_square(x), liblinear(model, rows))


def cones(folder: Path) -> Job:
    """Clarabel, with each of its factorisations. Only its set-up and solve are timed."""
    program = conic.Program(folder)
    routes = {
        f"clarabel_{method}": tightening(partial(program.solve, method))[5:]  # from 1e-6
        for method in ("qdldl", "faer")
    }
    return Job(program.objective, routes, may_be_infeasible=True)


def smooth(start: Array, function: Callable[[Array], tuple[float, Array]]) -> Job:
    def solve(tolerance: float) -> Answer:
        limits = {"maxiter": MOST_ITERATIONS, "maxfun": MOST_ITERATIONS}
        options = {"gtol": tolerance, "ftol": 0, **limits}
        result = optimize.minimize(function, start, jac=True, method="L-BFGS-B", options=options)
        return result.x, result.nit

    return Job(lambda x: function(x)[0], {"scipy_lbfgsb": tightening(solve)})


def valleys(folder: Path) -> Job:
    def function(x: Array) -> tuple[float, Array]:
        first = x[:-1:2]
        across, along = x[1::2] - first * first, first - 1
        gradient = np.zeros_like(x)
        gradient[1::2] = 200 * across
        gradient[:-1:2] = 2 * along - 400 * first * across
        return 1 + 100 * (across @ across) + along @ along, gradient

    return smooth(np.fromfile(folder / "start"), function)


def bowl(folder: Path) -> Job:
    start = np.fromfile(folder / "start")
    stiffness = 1000 ** (np.arange(start.size) / start.size)

    def function(x: Array) -> tuple[float, Array]:
        square = x * x
        return 1 + (stiffness @ square) / 2 + (square @ square) / 4, x * (stiffness + square)

    return smooth(start, function)


def long_filter(_: Path) -> Job:
    bands = [0, 0.2, 0.203, 0.5]

    def solve() -> Answer:
        return signal.remez(1001, bands, [1, 0], grid_density=16, maxiter=100, fs=1), 0

    def ripple(taps: Array) -> float:
        passing = np.abs(signal.freqz(taps, worN=np.linspace(*bands[:2], 3225), fs=1)[1])
        stopped = np.abs(signal.freqz(taps, worN=np.linspace(*bands[2:], 4791), fs=1)[1])
        return max(np.abs(passing - 1).max(), stopped.max())

    return Job(ripple, {"scipy_remez": [solve]})


JOBS: dict[str, Callable[[Path], Job]] = {
    "lasso": lasso,
    "path": lasso_path,
    "ridge": ridge,
    "squares": squares,
    "nonnegative": nonnegative,
    "hinge": hinge,
    "logistic": logistic,
    "valleys": valleys,
    "bowl": bowl,
    "filter": long_filter,
    **dict.fromkeys(("turnover", "risk", "pursuit", "friction", "ripple"), cones),
}


@dataclass(order=True)
class Timing:
    misses: bool  # Thalweg's objective
    seconds: float
    route: str
    iterations: int
    objective: float


def timed(solve: Solve) -> tuple[float, Answer]:
    began = time.process_time()
    answer = solve()
    return time.process_time() - began, answer


def time_route(job: Job, route: str, target: float) -> Timing:
    for solve in job.routes[route]:
        seconds, (x, iterations) = timed(solve)
        objective = job.objective(x)
        excess = abs(objective - target) if job.may_be_infeasible else objective - target
        misses = not excess <= AGREEMENT * abs(target)
        if not misses:
            break
    times = [seconds]
    while len(times) < 1000 and sum(times) < REPEATED_SECONDS:
        times.append(timed(solve)[0])
    return Timing(misses, min(times), route, iterations, objective)


def main() -> None:
    shape, folder, target = sys.argv[1:]
    warnings.simplefilter("ignore")  # a loose setting may not converge
    job = JOBS[re.sub(r"_[\dx]+$", "", shape)](Path(folder))
    best = min(time_route(job, route, float(target)) for route in job.routes)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    status = "misses" if best.misses else "ok"
    figures = f"{best.objective:.12g}\t{best.seconds:.4g}\t{peak:.0f}"
    print(best.route, status, best.iterations or "", figures, sep="\t")


main()
