"""The conic form, for Clarabel, of a problem with linear rows that bench_shape wrote.

Squares go to the objective's matrix. A group that has a constraint to itself is bounded by the
rest of that constraint. Any other group gets a variable for its value.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]
Rows = sparse.csr_array  # affine functions of the variables z: each row multiplies (1, z)

IN_OBJECTIVE: int = 0
IN_EACH_CONSTRAINT: int = 2
ABSENT: float = 1e20  # a bound of this size or more


@dataclass
class Piece:
    loss: str
    parameter: float
    terms: Rows
    weights: Array  # one for each of its groups, which are all of one size
    constraints: NDArray[np.intp] | None  # of each group; None in the objective


def read(path: Path, count: int, default: float) -> Array:
    return np.fromfile(path) if path.exists() else np.full(count, default)


def read_rows(folder: Path) -> Rows:
    """The terms and then the constraints."""
    start, values, entries = (np.fromfile(folder / n) for n in ("start", "values", "jacobian"))
    cols, starts = (np.fromfile(folder / name, np.intc) for name in ("cols", "starts"))
    jacobian = Rows((entries, cols, starts), (values.size, start.size))
    return sparse.hstack([Rows((values - jacobian @ start)[:, None]), jacobian], "csr")


def read_pieces(folder: Path, rows: Rows) -> list[Piece]:
    pieces, first = [], 0
    for k, line in enumerate((folder / "pieces").read_text().splitlines()):
        loss, *sizes, parameter, role, constraint = line.split()
        terms, groups = map(int, sizes)
        places = int(constraint) + np.arange(groups) * (int(role) == IN_EACH_CONSTRAINT)
        weights = read(folder / f"weights_{k}", groups, 1.0)
        constraints = None if int(role) == IN_OBJECTIVE else places
        own = rows[first : first + terms]
        pieces.append(Piece(loss, float(parameter), own, weights, constraints))
        first += terms
    return pieces


class Program:
    """Minimise (1, z)' squares (1, z) / 2 + costs'(1, z), with each block of rows in its cones."""

    def __init__(self, folder: Path) -> None:
        rows = read_rows(folder)
        self.used = rows.shape[1]
        self.width = self.used + rows.shape[0]  # with room for a variable for each term
        rows.resize(rows.shape[0], self.width)
        self.squares = Rows((self.width, self.width))
        self.costs = np.zeros(self.width)
        self.blocks: list[Rows] = []
        self.cones: list[Any] = []

        self.add_bounds(self.unit_rows(1, self.used - 1), folder, "x")
        pieces = read_pieces(folder, rows)
        constraints = rows[sum(piece.terms.shape[0] for piece in pieces) :]
        for piece in pieces:
            if piece.constraints is None:
                self.add_cost(piece)
        self.add_limits([p for p in pieces if p.constraints is not None], constraints, folder)

        matrix = sparse.vstack(self.blocks, "csc")
        kept = slice(1, self.used)
        self.data = (
            sparse.triu(self.squares[kept, kept], format="csc"),
            (self.costs + self.squares[[0]].toarray()[0])[kept],
            -matrix[:, kept],
            matrix[:, [0]].toarray()[:, 0],
        )

    def unit_rows(self, first: int, count: int) -> Rows:
        return sparse.eye_array(count, self.width, k=first, format="csr")

    def constants(self, values: Array) -> Rows:
        return Rows(values[:, None]) @ self.unit_rows(0, 1)

    def require(self, cone: Any, rows: Rows, count: int = 1) -> None:
        if rows.shape[0] > 0:
            self.blocks.append(rows)
            self.cones += [cone(rows.shape[0] // count)] * count

    def add_bounds(self, rows: Rows, folder: Path, name: str, is_open: Any = True) -> None:
        """The bounds in the files NAME_lower and NAME_upper, on the rows where is_open holds."""
        lower = read(folder / f"{name}_lower", rows.shape[0], -np.inf)
        upper = read(folder / f"{name}_upper", rows.shape[0], np.inf)
        for cone, sign, bounds, chosen in (
            (clarabel.ZeroConeT, 1, lower, lower == upper),
            (clarabel.NonnegativeConeT, 1, lower, lower < upper),
            (clarabel.NonnegativeConeT, -1, upper, lower < upper),
        ):
            at = np.flatnonzero(chosen & is_open & (np.abs(bounds) < ABSENT))
            self.require(cone, sign * (rows[at] - self.constants(bounds[at])))

    def bound_groups(self, piece: Piece, tops: Rows) -> None:
        """Requires that the loss of each group, without its weight, is at most its top."""
        count, tau = piece.weights.size, piece.parameter
        members = np.arange(piece.terms.shape[0]).reshape(count, -1)
        if piece.loss == "norm":
            order = np.column_stack([np.arange(count), count + members]).ravel()
            rows = sparse.vstack([tops, piece.terms], "csr")[order]
            self.require(clarabel.SecondOrderConeT, rows, count)
            return
        slopes = {"abs": (1, -1), "quantile": (tau, tau - 1), "max": (1,), "max_abs": (1, -1)}
        repeated = tops[np.repeat(np.arange(count), members.shape[1])]
        for slope in slopes[piece.loss]:
            self.require(clarabel.NonnegativeConeT, repeated - slope * piece.terms)

    def epigraph(self, piece: Piece) -> Rows:
        """A row for each group, which is at least its loss and can be made to equal it."""
        if piece.loss == "sum":
            return piece.terms
        tops = self.unit_rows(self.used, piece.weights.size)
        self.used += piece.weights.size
        self.bound_groups(piece, tops)
        return tops

    def add_cost(self, piece: Piece) -> None:
        if piece.loss == "square":
            self.squares += piece.terms.T @ sparse.diags_array(piece.weights) @ piece.terms
        else:
            self.costs += piece.weights @ self.epigraph(piece)

    def add_limits(self, pieces: list[Piece], rows: Rows, folder: Path) -> None:
        count = rows.shape[0]
        upper = read(folder / "c_upper", count, np.inf)
        groups = sum(np.bincount(piece.constraints, minlength=count) for piece in pieces)
        is_open = np.ones(count, bool)
        for piece in pieces:
            at, size = piece.constraints, piece.weights.size
            if np.all(groups[at] == 1):
                room = self.constants(upper[at]) - rows[at]
                self.bound_groups(piece, sparse.diags_array(1 / piece.weights, format="csr") @ room)
                is_open[at] = False
            else:
                adding = Rows((piece.weights, (at, np.arange(size))), (count, size))
                rows = rows + adding @ self.epigraph(piece)
        self.add_bounds(rows, folder, "c", is_open)

    def objective(self, z: Array) -> float:
        point = np.zeros(self.width)
        point[: self.used] = np.append(1, z)
        return float(point @ (self.squares @ point / 2 + self.costs))

    def solve(self, method: str, tolerance: float) -> tuple[Array, int]:
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = 1
        settings.direct_solve_method = method
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        solution = clarabel.DefaultSolver(*self.data, self.cones, settings).solve()
        return np.array(solution.x), solution.iterations
