"""Clarabel's answers to the problems of `bench_families --write`, from stdin to stdout."""

import json
import sys
from dataclasses import dataclass
from typing import Any, NamedTuple

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]

# The most by which a sure optimum differs from its dual bound, over max(1, |optimum|).
GAP: float = 1e-6
# A problem is feasible if its least violation is below the first, and infeasible above the second.
FEASIBLE: float = 1e-7
INFEASIBLE: float = 1e-3


class Answer(NamedTuple):
    status: str
    optimum: float = 0
    x_size: float = 0


@dataclass
class Piece:
    """A loss of the terms `rows @ (1, x)`, in as many equal groups as there are weights."""

    loss: str
    parameter: float
    weights: Array
    rows: Array

    def value(self, x: Array) -> float:
        f = (self.rows @ np.append(1, x)).reshape(len(self.weights), -1)
        t, size = self.parameter, np.abs(f)
        if self.loss == "square":
            f = f * f / 2
        elif self.loss == "quantile":
            f = np.maximum(t * f, (t - 1) * f)
        elif self.loss == "huber":
            f = np.where(size <= t, f * f / 2, t * (size - t / 2))
        elif self.loss in ("abs", "max_abs"):
            f = size
        elif self.loss in ("norm", "max_norm"):
            f = np.linalg.norm(f, axis=1, keepdims=True)
        weighted = self.weights * f.max(axis=1)
        return float(weighted.max() if self.loss == "max_norm" else weighted.sum())


class Program:
    """A conic program in z: x, and then the variables that the losses add.

    An expression is a matrix whose rows multiply (1, z), and may lack trailing columns of zeros.
    """

    def __init__(self, n: int) -> None:
        self.costs: list[float] = [0.0] * n
        self.squares: list[float] = [0.0] * n
        self.offset: float = 0
        self.blocks: list[Array] = []
        self.cones: list[Any] = []

    def widen(self, rows: Array) -> Array:
        wide = np.zeros((len(rows), 1 + len(self.costs)))
        wide[:, : rows.shape[1]] = rows
        return wide

    def variables(self, costs: Array, squares: Array | None = None) -> Array:
        """New variables v, which add costs v + squares v^2 / 2 to the objective."""
        first = 1 + len(self.costs)
        self.costs += list(costs)
        self.squares += list(0 * costs if squares is None else squares)
        return np.eye(len(costs), first + len(costs), first)

    def require(self, cone: Any, rows: Array) -> None:
        if len(rows) > 0:
            self.blocks.append(rows)
            self.cones.append(cone(len(rows)))

    def bound(self, top: Array, *expressions: Array) -> None:
        for rows in expressions:
            self.require(clarabel.NonnegativeConeT, self.widen(top) - self.widen(rows))

    def add_loss(self, piece: Piece) -> None:
        groups = piece.rows.reshape(len(piece.weights), -1, piece.rows.shape[1])
        groups, w = groups[piece.weights > 0], piece.weights[piece.weights > 0]
        f, t = groups.reshape(-1, piece.rows.shape[1]), piece.parameter
        if len(w) == 0:
            return
        if piece.loss == "sum":
            self.offset += w @ f[:, 0]
            self.costs = list(self.costs + w @ self.widen(f)[:, 1:])
        elif piece.loss == "square":
            copy = self.variables(0 * w, w)
            self.require(clarabel.ZeroConeT, copy - self.widen(f))
        elif piece.loss == "huber":  # the least over u of u^2 / 2 + delta |f - u|
            rest = -self.variables(0 * w, w) + self.widen(f)
            self.bound(self.variables(t * w), rest, -rest)
        elif piece.loss == "quantile":
            self.bound(self.variables(w), t * f, (t - 1) * f)
        elif piece.loss in ("norm", "max_norm"):
            self.add_norms(groups, w, piece.loss == "max_norm")
        else:
            top = np.repeat(self.variables(w), groups.shape[1], axis=0)
            self.bound(top, *([f] if piece.loss == "max" else [f, -f]))

    def add_norms(self, groups: Array, w: Array, is_largest: bool) -> None:
        if is_largest:
            tops = self.variables(w.max(keepdims=True)) * (w.max() / w)[:, None]
        else:
            tops = self.variables(w)
        for top, group in zip(tops, groups, strict=True):
            self.require(clarabel.SecondOrderConeT, np.vstack([top, self.widen(group)]))

    def solve(self, tolerance: float) -> Any:
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        rows = np.vstack([self.widen(block) for block in self.blocks])
        squares = sparse.csc_matrix(np.diag(self.squares))
        matrix = sparse.csc_matrix(-rows[:, 1:])
        costs = np.array(self.costs)
        return clarabel.DefaultSolver(
            squares, costs, matrix, rows[:, 0], self.cones, settings
        ).solve()


@dataclass
class Problem:
    """The sum of the pieces, subject to `equal @ (1, x) = 0` and `below @ (1, x) <= 0`."""

    n: int
    pieces: list[Piece]
    equal: Array
    below: Array

    def misses(self) -> Array:
        """The expressions whose largest is the violation."""
        return np.vstack([self.below, self.equal, -self.equal, np.zeros(self.n + 1)])


def read_problem(record: dict[str, Any]) -> Problem:
    n = record["n"]

    def rows(numbers: list[float]) -> Array:
        return np.array(numbers, float).reshape(-1, n + 1)

    pieces = [
        Piece(p["loss"], p["parameter"], np.array(p["weights"], float), rows(p["terms"]))
        for p in record["pieces"]
    ]
    lower, upper = np.array(record["c_range"] + record["x_range"], float).reshape(-1, 2).T
    over = np.vstack([rows(record["constraints"]), np.eye(n, n + 1, 1)])
    under = -over
    over[:, 0] -= upper
    under[:, 0] += lower
    below = np.vstack([over[lower < upper], under[lower < upper]])
    return Problem(n, pieces, over[lower == upper], below[np.isfinite(below[:, 0])])


def least_violation(problem: Problem) -> float:
    program = Program(problem.n)
    program.bound(program.variables(np.ones(1)), problem.misses())
    solution = program.solve(1e-9)
    return solution.obj_val if str(solution.status) == "Solved" else np.nan


def minimise(problem: Problem, tolerance: float) -> Answer:
    """An optimum counts if x is feasible, and its value by the definitions meets the dual bound."""
    program = Program(problem.n)
    for piece in problem.pieces:
        program.add_loss(piece)
    program.require(clarabel.ZeroConeT, problem.equal)
    program.require(clarabel.NonnegativeConeT, -problem.below)
    program.require(clarabel.NonnegativeConeT, np.ones((1, 1)))  # Clarabel needs a constraint
    solution = program.solve(tolerance)
    if str(solution.status) == "DualInfeasible":
        return Answer("unbounded")
    if str(solution.status) != "Solved":
        return Answer("unsure")
    x = np.array(solution.x[: problem.n])
    value = sum(piece.value(x) for piece in problem.pieces)
    gap = abs(value - solution.obj_val_dual - program.offset) / max(1, abs(value))
    if gap <= GAP and (problem.misses() @ np.append(1, x)).max() <= FEASIBLE:
        return Answer("ok", value, float(np.abs(x).max()))
    return Answer("unsure")


def answer(problem: Problem) -> Answer:
    violation = least_violation(problem)
    if not violation <= FEASIBLE:
        return Answer("infeasible" if violation >= INFEASIBLE else "unsure")
    found = minimise(problem, 1e-10)
    return minimise(problem, 1e-8) if found.status == "unsure" else found


def main() -> None:
    print("seed", "link", "fingerprint", *Answer._fields, sep="\t")
    for line in sys.stdin:
        record = json.loads(line)
        found = answer(read_problem(record))
        print(record["seed"], record["link"], record["fingerprint"], *found, sep="\t")


if __name__ == "__main__":
    main()
