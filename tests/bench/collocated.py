"""Compares Thalweg's driver with Ipopt on collocated models of pyomo.dae.

Each model has nonnegative states that start at 0, held there by a row, so its feasible set has no
interior. On each of three meshes it is solved cold, solved again from Ipopt's solution after a
change of 1% in a parameter, and given a demand that cannot be met. Both solvers read the same .nl
file with their default options, so a second solve is given x and no multipliers.

The files and Ipopt's results stay in the folder, and a later run reuses them. Delete the folder
after changing a model or Ipopt. TSV goes to standard output, and a summary to standard error.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TypeAlias

import pyomo.environ as pyo
from pyomo import dae

MESHES: tuple[int, ...] = (10, 30, 80)  # finite elements, of three Radau points each
KINDS: tuple[str, ...] = ("cold", "resolve", "infeasible")
CHANGE: float = 1.01
OBJECTIVE_TOLERANCE: float = 1e-5  # relative to max(1, |Ipopt's objective|)
ITERATION_FACTOR: int = 3
MOST_ITERATIONS: int = 1000

Model: TypeAlias = pyo.ConcreteModel
Rate: TypeAlias = Callable[[float], object]


def new_model(horizon: float, parameter: float) -> Model:
    """A model in time `t`, with the `parameter` that changes between two solves."""
    m = Model()
    m.t = dae.ContinuousSet(bounds=(0, horizon))
    m.parameter = pyo.Param(initialize=parameter, mutable=True)
    return m


def state(m: Model, guess: float, upper: float | None = None) -> pyo.Var:
    return pyo.Var(m.t, bounds=(0, upper), initialize=guess)


def evolve(m: Model, variable: pyo.Var, initial: object, rate: Rate) -> None:
    """Adds variable' = rate(t), and variable(0) = initial as a row."""
    slope = dae.DerivativeVar(variable, initialize=0)
    m.add_component(f"{variable.name}_slope", slope)
    equation = pyo.Constraint(m.t, rule=lambda _, t: slope[t] == rate(t))
    m.add_component(f"{variable.name}_equation", equation)
    m.add_component(f"{variable.name}_start", pyo.Constraint(expr=variable[0] == initial))


def batch_reactor() -> Model:
    """A -> B -> C. The temperature is chosen for the most B; the parameter is the charge of A."""
    m = new_model(1, 1)
    m.control = pyo.Var(m.t, bounds=(298, 398), initialize=340)
    m.a, m.b, m.c = state(m, 0.5), state(m, 0.3), state(m, 0.1)

    def first(t: float) -> pyo.Expression:
        return 4000 * pyo.exp(-2500 / m.control[t]) * m.a[t] ** 2

    def second(t: float) -> pyo.Expression:
        return 620000 * pyo.exp(-5000 / m.control[t]) * m.b[t]

    evolve(m, m.a, m.parameter, lambda t: -first(t))
    evolve(m, m.b, 0, lambda t: first(t) - second(t))
    evolve(m, m.c, 0, second)
    m.cost = pyo.Objective(expr=-m.b[1])
    m.demand = pyo.Constraint(expr=m.b[1] >= 0.7)
    return m


def stirred_tank() -> Model:
    """A -> B -> C and 2 A -> D, in a tank that starts with solvent alone. The dilution rate is
    chosen for the most B in the outflow, less the feed's price; the parameter is the feed's A."""
    m = new_model(4, 5)
    m.control = pyo.Var(m.t, bounds=(0.1, 3), initialize=1)
    m.a, m.b = state(m, 1), state(m, 0.5)
    m.profit = pyo.Var(m.t, initialize=0)
    evolve(m, m.a, 0, lambda t: m.control[t] * (m.parameter - m.a[t]) - m.a[t] - 0.2 * m.a[t] ** 2)
    evolve(m, m.b, 0, lambda t: m.a[t] - (1.5 + m.control[t]) * m.b[t])
    evolve(m, m.profit, 0, lambda t: m.control[t] * m.b[t] - 0.15 * m.control[t] ** 2)
    m.cost = pyo.Objective(expr=-m.profit[4])
    m.demand = pyo.Constraint(expr=m.b[4] >= 2)
    return m


def car() -> Model:
    """Covers 100 m from rest to rest in the least time, which scales t. The parameter is drag."""
    m = new_model(1, 0.004)
    m.control = pyo.Var(m.t, bounds=(-3, 2), initialize=0)
    m.duration = pyo.Var(bounds=(1, 100), initialize=20)
    m.distance, m.speed = state(m, 50), state(m, 5, upper=12)
    evolve(m, m.distance, 0, lambda t: m.duration * m.speed[t])
    evolve(m, m.speed, 0, lambda t: m.duration * (m.control[t] - m.parameter * m.speed[t] ** 2))
    m.arrives = pyo.Constraint(expr=m.distance[1] == 100)
    m.stops = pyo.Constraint(expr=m.speed[1] == 0)
    m.cost = pyo.Objective(expr=m.duration)
    m.demand = pyo.Constraint(expr=m.duration <= 11)
    return m


def rocket() -> Model:
    """Climbs through a thinning atmosphere, in units of the planet's radius and gravity and of the
    mass at launch. The thrust is chosen for the greatest height; the parameter is drag."""
    m = new_model(0.2, 310)
    m.control = pyo.Var(m.t, bounds=(0, 3.5), initialize=1.5)
    m.height, m.speed, m.burnt = state(m, 0.005), state(m, 0.05), state(m, 0.2, upper=0.4)

    def acceleration(t: float) -> object:
        drag = m.parameter * m.speed[t] ** 2 * pyo.exp(-500 * m.height[t])
        return (m.control[t] - drag) / (1 - m.burnt[t]) - 1 / (1 + m.height[t]) ** 2

    evolve(m, m.height, 0, lambda t: m.speed[t])
    evolve(m, m.speed, 0, acceleration)
    evolve(m, m.burnt, 0, lambda t: 2 * m.control[t])
    m.cost = pyo.Objective(expr=-100 * m.height[0.2])
    m.demand = pyo.Constraint(expr=m.height[0.2] >= 0.02)
    return m


def fermenter() -> Model:
    """Cells grow on a fed substrate that inhibits them in excess, and make a product. The feed
    rate is chosen for the most product; the parameter is the feed's concentration."""
    m = new_model(20, 10)
    m.control = pyo.Var(m.t, bounds=(0, 0.5), initialize=0.1)
    m.cells, m.substrate, m.product = state(m, 1), state(m, 0.5), state(m, 0.5)
    m.volume = pyo.Var(m.t, bounds=(0.5, 4), initialize=2)

    def growth(t: float) -> pyo.Expression:
        s = m.substrate[t]
        return 0.4 * s / (0.5 + s + s**2 / 4) * m.cells[t]

    def dilution(t: float) -> pyo.Expression:
        return m.control[t] / m.volume[t]

    evolve(m, m.volume, 1, lambda t: m.control[t])
    evolve(m, m.cells, 0.2, lambda t: growth(t) - dilution(t) * m.cells[t])
    evolve(
        m, m.substrate, 0, lambda t: dilution(t) * (m.parameter - m.substrate[t]) - 2 * growth(t)
    )
    evolve(
        m, m.product, 0, lambda t: 0.2 * growth(t) + 0.02 * m.cells[t] - dilution(t) * m.product[t]
    )
    m.cost = pyo.Objective(expr=-m.product[20] * m.volume[20])
    m.demand = pyo.Constraint(expr=m.product[20] >= 3)
    return m


# Each has a `control`, a `cost` to minimise, and a `demand` that is out of reach.
MODELS: tuple[Callable[[], Model], ...] = (batch_reactor, stirred_tank, car, rocket, fermenter)


@dataclass(frozen=True)
class Outcome:
    status: str  # as Thalweg names it
    iterations: int
    objective: float


def collocate(build: Callable[[], Model], elements: int) -> Model:
    """The model with a control that is constant in each element, and its demand switched off."""
    m = build()
    collocation = pyo.TransformationFactory("dae.collocation")
    collocation.apply_to(m, nfe=elements, ncp=3, scheme="LAGRANGE-RADAU")
    collocation.reduce_collocation_points(m, var=m.control, ncp=1, contset=m.t)
    m.first_control = pyo.Constraint(expr=m.control[m.t.first()] == m.control[m.t.at(2)])
    m.demand.deactivate()
    return m


def write_files(m: Model, paths: dict[str, Path], ipopt: Path) -> None:
    m.write(str(paths["cold"]))
    m.demand.activate()
    m.write(str(paths["infeasible"]))
    m.demand.deactivate()
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt", executable=str(ipopt)).solve(m))
    m.parameter.value *= CHANGE
    m.write(str(paths["resolve"]))


def output_of(solver: Path, model: Path) -> str:
    command = [str(solver), str(model), f"max_iter={MOST_ITERATIONS}"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.stdout + done.stderr


def read_outcome(text: str, status: str, iterations: str, objective: str) -> Outcome:
    """Finds the three patterns. A solver that prints no summary has the status `crashed`."""
    found = [re.search(pattern, text, re.MULTILINE) for pattern in (status, iterations, objective)]
    fields = [match[1] for match in found if match]
    if len(fields) < len(found):
        return Outcome("crashed", 0, float("nan"))
    return Outcome(fields[0], int(fields[1]), float(fields[2]))


def run_thalweg(thalweg: Path, model: Path) -> Outcome:
    text = output_of(thalweg, model)
    return read_outcome(text, r"^status +(\w+)", r"^iterations +(\d+)", r"^objective +(\S+)")


def run_ipopt(ipopt: Path, model: Path) -> Outcome:
    """Ipopt's outcome, from the file beside the model if it has been run before."""
    kept = model.with_suffix(".ipopt.json")
    if kept.exists():
        return Outcome(**json.loads(kept.read_text()))
    raw = read_outcome(
        output_of(ipopt, model),
        r"^EXIT: (.*)",
        r"^Number of Iterations\.*: (\d+)",
        r"^Objective\.*: +\S+ +(\S+)",
    )
    names = {
        "Optimal Solution": "ok",
        "Acceptable Level": "ok",
        "local infeasibility": "infeasible",
        "Maximum Number of Iterations": "iteration_limit",
    }
    status = next((name for words, name in names.items() if words in raw.status), "failed")
    outcome = Outcome(status, raw.iterations, raw.objective)
    kept.write_text(json.dumps(asdict(outcome)))
    return outcome


def compare(ours: Outcome, theirs: Outcome) -> str:
    """`same`, `slow`, or what differs. The objective counts only at a solution."""
    if ours.status != theirs.status:
        return "other_status"
    allowed = OBJECTIVE_TOLERANCE * max(1, abs(theirs.objective))
    if ours.status == "ok" and not abs(ours.objective - theirs.objective) <= allowed:
        return "other_objective"
    return "same" if ours.iterations <= ITERATION_FACTOR * theirs.iterations else "slow"


def print_summary(verdicts: dict[str, list[str]]) -> None:
    everything = [verdict for of_kind in verdicts.values() for verdict in of_kind]
    print(f"As Ipopt, within {ITERATION_FACTOR} times its iterations:", file=sys.stderr)
    for kind, found in {**verdicts, "all": everything}.items():
        rest = "".join(f", {found.count(v)} {v}" for v in sorted(set(found) - {"same"}))
        print(f"  {kind:<11}{found.count('same')} of {len(found)}{rest}", file=sys.stderr)


def program(text: str) -> Path:
    path = Path(text).absolute()
    if not (path.is_file() and os.access(path, os.X_OK)):
        raise argparse.ArgumentTypeError(f"{text} is not a program")
    return path


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="for the .nl files and Ipopt's results")
    parser.add_argument("--ipopt", type=program, required=True, help="path of Ipopt")
    parser.add_argument("--thalweg", type=program, required=True, help="path of Thalweg's driver")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    fields = ("status", "iterations", "objective")
    columns = [f"{solver}_{field}" for solver in ("ipopt", "thalweg") for field in fields]
    print("model", "elements", "kind", *columns, "verdict", sep="\t")
    verdicts: dict[str, list[str]] = {kind: [] for kind in KINDS}
    for build in MODELS:
        for elements in MESHES:
            name = build.__name__
            paths = {kind: arguments.folder / f"{name}_{elements}_{kind}.nl" for kind in KINDS}
            if not all(path.exists() for path in paths.values()):
                write_files(collocate(build, elements), paths, arguments.ipopt)
            for kind, path in paths.items():
                theirs = run_ipopt(arguments.ipopt, path)
                ours = run_thalweg(arguments.thalweg, path)
                verdicts[kind].append(compare(ours, theirs))
                cells = [*asdict(theirs).values(), *asdict(ours).values(), verdicts[kind][-1]]
                print(name, elements, kind, *cells, sep="\t", flush=True)
    print_summary(verdicts)


if __name__ == "__main__":
    main()
