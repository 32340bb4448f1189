"""Steady states that lie on a switch, where the flows on its two sides balance: Filippov's pseudo-equilibria.

On a switch u = 0 the flow is a mixture, with a share s of the flow where u > 0. Such a state is therefore an ordinary
root of a larger model, which has s as a variable between 0 and 1, and u = 0 as its equation.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import chain, combinations, islice

import numpy as np
import sympy as sp
from scipy.linalg import null_space

from ecotools.analysis.roots import seeds_in
from ecotools.analysis.stability import jacobian_at, kind_from_nearby, real_if_possible
from ecotools.compiled import Compiled
from ecotools.reading.equations import Equations
from ecotools.reading.functions import Floor, Step
from ecotools.system import System

MAX_MIXTURES = 31  # every combination of five switches
NEGLIGIBLE = 1e-9  # beside the terms that make a value up

# The conditions that jump at one place, each with whether it rises in the same direction as the first.
Switch = tuple[tuple[sp.Expr, bool], ...]


@lru_cache(maxsize=64)
def _jumps(compiled: Compiled) -> list[sp.Expr]:
    parts = sp.Tuple(*compiled.right_sides).atoms(Step, Floor)
    return sorted((part for part in parts if part.has(*compiled.variables)), key=str)


def _level(jump: sp.Expr) -> sp.Expr:
    """Return what passes upwards through zero at the jump."""
    inside = jump.args[0]
    return inside - Floor(inside + sp.S.Half) if isinstance(jump, Floor) else inside


def _beside(jump: sp.Expr, above: bool) -> sp.Expr:
    """Return the value just above or below the jump."""
    upper = Floor(jump.args[0] + sp.S.Half) if isinstance(jump, Floor) else sp.S.One
    return upper if above else upper - 1


def _switches(model: System, window: np.ndarray) -> list[Switch]:
    """Group the conditions whose levels are in proportion, as those of N > 40 and N/40 <= 1 are."""
    jumps = _jumps(model.compiled)
    function = model.compiled.function("levels of jumps", lambda: [_level(jump) for jump in jumps])
    levels = np.nan_to_num(model.evaluate(function, seeds_in(window, 8)), posinf=0, neginf=0).T
    levels /= np.linalg.norm(levels, axis=1, keepdims=True) + 1e-300
    groups: dict[int, list[tuple[sp.Expr, bool]]] = {}
    for index, jump in enumerate(jumps):
        alike = (other for other in groups if np.allclose(abs(levels[other]), abs(levels[index]), NEGLIGIBLE, 0))
        first = next(alike, index)
        groups.setdefault(first, []).append((jump, bool(levels[first] @ levels[index] >= 0)))
    return [tuple(group) for group in groups.values()]


@lru_cache(maxsize=4 * MAX_MIXTURES)
def _mixed(equations: Equations, switches: tuple[Switch, ...]) -> tuple[Equations, Compiled]:
    sides = list(equations.right_sides)
    shares = [f"share {index}" for index in range(len(switches))]  # no typed name holds a space
    for share, switch in zip(map(sp.Symbol, shares), switches, strict=True):
        above = {jump: _beside(jump, rises) for jump, rises in switch}
        below = {jump: _beside(jump, not rises) for jump, rises in switch}
        for index, side in enumerate(sides):
            if side.has(*above):
                sides[index] = share * side.xreplace(above) + (1 - share) * side.xreplace(below)
    levels = [_level(switch[0][0]) for switch in switches]
    larger = replace(equations, variables=(*equations.variables, *shares), right_sides=(*sides, *levels))
    return larger, Compiled(larger)


def mixtures(model: System, window: np.ndarray) -> tuple[list[tuple[System, np.ndarray]], bool]:
    """Return the larger model, with its window, for each set of switches that could meet, and whether that is all."""
    if model.discrete or not model.compiled.has_switches or not _jumps(model.compiled):
        return [], True
    switches = _switches(model, window)
    choices = chain.from_iterable(combinations(switches, count + 1) for count in range(len(window)))
    found = []
    for chosen in islice(choices, MAX_MIXTURES):
        equations, compiled = _mixed(model.equations, chosen)
        larger = model._with(equations=equations, compiled=compiled)
        found.append((larger, np.vstack([window, np.tile([0, 1], (len(chosen), 1))])))
    return found, next(choices, None) is None


def _slopes(mixture: System, root: np.ndarray) -> np.ndarray:
    matrix, sizes = jacobian_at(mixture, root)
    return np.where(np.abs(matrix) <= NEGLIGIBLE * sizes, 0, matrix)


def is_on_jump(mixture: System, root: np.ndarray, count: int) -> bool:
    """Return whether the flow really jumps at each switch of a mixture's root. The model has `count` variables."""
    return bool(_slopes(mixture, root)[:count, count:].any(axis=0).all())


def is_at_edge(root: np.ndarray, count: int) -> bool:
    """Return whether the flow on one side alone vanishes at a mixture's root."""
    return bool((np.minimum(root[count:], 1 - root[count:]) < NEGLIGIBLE).any())


def sliding_eigenvalues(mixture: System, root: np.ndarray, count: int) -> np.ndarray:
    """Return the eigenvalues of the motion along the switches, and one across each, the least stable first.

    That one is -inf if the switch attracts and inf if it repels, since either takes only a finite time. All are NaN
    if the flow winds round the state in place of sliding.
    """
    matrix, unknown = _slopes(mixture, root), np.full(count, np.nan)
    if not np.isfinite(matrix).all():
        return unknown
    flow, jumps, normals = matrix[:count, :count], matrix[:count, count:], matrix[count:, :count]
    across = normals @ jumps
    own = np.diag(across)
    if (np.abs(own) <= NEGLIGIBLE * np.diag(np.abs(normals) @ np.abs(jumps))).any():
        return unknown
    # Where switches meet, each must be governed by its own jump more than by the others'.
    if np.abs(np.linalg.eigvals(np.abs(across / own) - np.eye(len(own)))).max() > 1 - NEGLIGIBLE:
        return unknown
    units = np.where(root[:count], np.abs(root[:count]), 1)
    pull = jumps @ np.linalg.solve(across, normals)
    along = null_space(normals * units / np.abs(normals * units).max(axis=1, keepdims=True), rcond=0)
    into, out_of = along.T / units, along * units[:, None]
    sliding = into @ (flow - pull @ flow) @ out_of
    sizes = np.abs(into) @ (np.abs(flow) + np.abs(pull) @ np.abs(flow)) @ np.abs(out_of)
    values = np.linalg.eigvals(sliding)
    values = np.where(np.abs(values.real) > NEGLIGIBLE * sizes.max(initial=0), values, values - values.real)
    values = np.append(real_if_possible(values), np.copysign(np.inf, own))
    return values[np.lexsort([-values.imag, -values.real])]


def classify_on_switch(
    model: System, mixture: System, root: np.ndarray, width: np.ndarray
) -> tuple[np.ndarray, str, bool | None]:
    """Return the eigenvalues and the kind of a mixture's root, and whether it is stable."""
    count = len(model.variables)
    if is_at_edge(root, count):
        kind = kind_from_nearby(model, root[:1], width[0]) if count == 1 else "non-hyperbolic"
        return np.full(count, np.nan), kind, None if kind == "non-hyperbolic" else kind == "stable"
    eigenvalues = sliding_eigenvalues(mixture, root, count)
    growing, decaying = eigenvalues.real > 0, eigenvalues.real < 0
    if decaying.all():
        return eigenvalues, "stable", True
    if not (growing | decaying).all():
        return eigenvalues, "non-hyperbolic", False if growing.any() else None
    return eigenvalues, "unstable" if growing.all() else "pseudo-saddle", False
