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
# In place of a constraint's index, for a piece of the objective.
NO_CONSTRAINT: int = -1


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
        if self.loss in ("norm", "max_norm", "huber_norm"):
            f = np.linalg.norm(f, axis=1, keepdims=True)
        t, size = self.parameter, np.abs(f)
        if self.loss == "square":
            f = f * f / 2
        elif self.loss == "quantile":
            f = np.maximum(t * f, (t - 1) * f)
        elif self.loss in ("huber", "huber_norm"):
            f = np.where(size <= t, f * f / 2, t * (size - t / 2))
        elif self.loss in ("abs", "max_abs"):
            f = size
        elif self.loss == "logistic":
            f = np.logaddexp(0, f)
        weighted = self.weights * f.max(axis=1)
        return float(weighted.max() if self.loss == "max_norm" else weighted.sum())


@dataclass
class Limit:
    """The constraint that `row @ (1, x)` and the pieces add up to at most 0."""

    row: Array
    pieces: list[Piece]

    def value(self, x: Array) -> float:
        return float(self.row @ np.append(1, x)) + sum(piece.value(x) for piece in self.pieces)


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

    def variables(self, count: int) -> Array:
        first = 1 + len(self.costs)
        self.costs += [0.0] * count
        self.squares += [0.0] * count
        return np.eye(count, first + count, first)

    def total(self, *expressions: Array) -> Array:
        """The sum of all their rows, as an expression of one row."""
        return np.vstack([self.widen(rows) for rows in expressions]).sum(axis=0, keepdims=True)

    def add_cost(self, rows: Array) -> None:
        row = self.total(rows)[0]
        self.offset += row[0]
        self.costs = list(self.costs + row[1:])

    def require(self, cone: Any, rows: Array) -> None:
        if len(rows) > 0:
            self.blocks.append(rows)
            self.cones.append(cone(len(rows)))

    def bound(self, top: Array, *expressions: Array) -> None:
        for rows in expressions:
            self.require(clarabel.NonnegativeConeT, self.widen(top) - self.widen(rows))

    def require_each(self, cone: Any, *parts: Array) -> None:
        """Cuts each part into as many groups as the first has rows. A cone takes one of each."""
        count = len(parts[0])
        groups = [self.widen(part).reshape(count, -1, 1 + len(self.costs)) for part in parts]
        for rows in np.concatenate(groups, axis=1):
            self.require(cone, rows)

    def norms(self, f: Array, count: int) -> Array:
        """Variables that are at least the norms of so many groups of f."""
        tops = self.variables(count)
        if len(f) == count:
            self.bound(tops, f, -f)
        else:
            self.require_each(clarabel.SecondOrderConeT, tops, f)
        return tops

    def half_squares(self, weights: Array, is_cost: bool) -> tuple[Array, Array]:
        """New variables u, and an expression that is at least the sum of weights u^2 / 2.

        A cost goes to the objective's matrix instead, and its expression is 0.
        """
        u = self.variables(len(weights))
        if is_cost:
            self.squares[-len(weights) :] = weights
            return u, np.zeros((1, 1))
        tops = self.variables(len(weights))
        half = self.widen(np.full((len(weights), 1), 0.5))
        # (s + 1/2)^2 >= (s - 1/2)^2 + u^2 is s >= u^2 / 2.
        self.require_each(clarabel.SecondOrderConeT, tops + half, tops - half, u)
        return u, weights[:, None] * tops

    def softplus(self, f: Array) -> Array:
        """Variables t >= log(1 + exp(f)), which is exp(-t) + exp(f - t) <= 1."""
        tops, shares = self.variables(len(f)), self.variables(len(f))
        tops, f, one = self.widen(tops), self.widen(f), self.widen(np.ones((len(f), 1)))
        for exponent, share in ((-tops, shares), (f - tops, one - shares)):
            self.require_each(lambda _: clarabel.ExponentialConeT(), exponent, one, share)
        return tops

    def epigraph(self, piece: Piece, is_cost: bool) -> Array:
        """An expression whose rows add up to at least the piece, and can be made to equal it."""
        groups = piece.rows.reshape(len(piece.weights), -1, piece.rows.shape[1])
        groups, w = groups[piece.weights > 0], piece.weights[piece.weights > 0]
        f, t, size = groups.reshape(-1, piece.rows.shape[1]), piece.parameter, groups.shape[1]
        if len(w) == 0:
            return np.zeros((1, 1))
        if piece.loss == "square":
            copy, squares = self.half_squares(w, is_cost)
            self.require(clarabel.ZeroConeT, self.widen(copy) - self.widen(f))
            return squares
        if piece.loss in ("huber", "huber_norm"):  # the least over u of u^2 / 2 + delta |f - u|
            u, squares = self.half_squares(np.repeat(w, size), is_cost)
            rest = self.norms(self.widen(f) - self.widen(u), len(w))
            return self.total(squares, t * w[:, None] * rest)
        if piece.loss == "max_norm":
            top = self.variables(1)
            self.require_each(clarabel.SecondOrderConeT, top * (w.max() / w)[:, None], f)
            return w.max() * top
        if piece.loss == "sum":
            tops = f
        elif piece.loss == "logistic":
            tops = self.softplus(f)
        elif piece.loss in ("abs", "norm"):
            tops = self.norms(f, len(w))
        else:
            slopes = {"quantile": (t, t - 1), "max": (1,), "max_abs": (1, -1)}[piece.loss]
            tops = self.variables(len(w))
            self.bound(np.repeat(tops, size, axis=0), *(slope * f for slope in slopes))
        return w[:, None] * tops

    def add_limits(self, limits: list[Limit], top: Array) -> None:
        for limit in limits:
            parts = [self.epigraph(piece, is_cost=False) for piece in limit.pieces]
            self.bound(top, self.total(limit.row[None], *parts))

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
    """The sum of the pieces, with `equal @ (1, x) = 0`, `below @ (1, x) <= 0` and the limits."""

    n: int
    pieces: list[Piece]
    equal: Array
    below: Array
    limits: list[Limit]

    def misses(self) -> Array:
        """The expressions whose largest is the violation, but for the limits."""
        return np.vstack([self.below, self.equal, -self.equal, np.zeros(self.n + 1)])

    def violation(self, x: Array) -> float:
        return max([*self.misses() @ np.append(1, x), *(limit.value(x) for limit in self.limits)])


def read_problem(record: dict[str, Any]) -> Problem:
    n = record["n"]

    def rows(numbers: list[float]) -> Array:
        return np.array(numbers, float).reshape(-1, n + 1)

    held: dict[int, list[Piece]] = {}
    for p in record["pieces"]:
        weights, places = np.array(p["weights"], float), np.array(p["constraints"])
        groups = rows(p["terms"]).reshape(len(weights), -1, n + 1)
        for i in np.unique(places):
            terms = groups[places == i].reshape(-1, n + 1)
            piece = Piece(p["loss"], p["parameter"], weights[places == i], terms)
            held.setdefault(i, []).append(piece)
    objective = held.pop(NO_CONSTRAINT, [])
    lower, upper = np.array(record["c_range"] + record["x_range"], float).reshape(-1, 2).T
    over = np.vstack([rows(record["constraints"]), np.eye(n, n + 1, 1)])
    under = -over
    over[:, 0] -= upper
    under[:, 0] += lower
    limits = [Limit(over[i], pieces) for i, pieces in held.items() if np.isfinite(upper[i])]
    is_range = (lower < upper) & ~np.isin(np.arange(len(over)), list(held))
    below = np.vstack([over[is_range], under[is_range]])
    return Problem(n, objective, over[lower == upper], below[np.isfinite(below[:, 0])], limits)


def least_violation(problem: Problem) -> float:
    program = Program(problem.n)
    top = program.variables(1)
    program.add_cost(top)
    program.bound(top, problem.misses())
    program.add_limits(problem.limits, top)
    solution = program.solve(1e-9)
    return solution.obj_val if str(solution.status) == "Solved" else np.nan


def minimise(problem: Problem, tolerance: float) -> Answer:
    """An optimum counts if x is feasible, and its value by the definitions meets the dual bound."""
    program = Program(problem.n)
    for piece in problem.pieces:
        program.add_cost(program.epigraph(piece, is_cost=True))
    program.add_limits(problem.limits, np.zeros((1, 1)))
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
    if gap <= GAP and problem.violation(x) <= FEASIBLE:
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
