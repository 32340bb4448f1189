"""Linearise about a steady state, keeping track of what rounding leaves undecided."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ecotools.analysis.roots import BATCH_ENTRIES, ROUNDING, face_equations, residual
from ecotools.system import System

MAX_POSITION_ERROR, TANGENT_POSITION_ERROR = 1e-4, 1e-8  # of a root, as fractions of its size
KINK = 1e-6  # the least jump in a slope, beside its terms, that counts as one
VANISHING = 1e-30  # a slope this small, just above zero, has the limit 0


class Linearisation(NamedTuple):
    matrix: np.ndarray
    error: np.ndarray  # how far each entry could be out
    eigenvalues: np.ndarray  # the least stable first; NaN if the matrix is not finite
    signs: np.ndarray  # for each: 1 if it grows, -1 if it decays, 0 if rounding could decide


def growth(eigenvalues: np.ndarray, discrete: bool) -> np.ndarray:
    """Return a number for each eigenvalue that is positive if it makes a disturbance grow."""
    return np.abs(eigenvalues) - 1 if discrete else eigenvalues.real


def real_if_possible(eigenvalues: np.ndarray) -> np.ndarray:
    """Return the eigenvalues as real numbers, unless one of them has an imaginary part."""
    return eigenvalues if eigenvalues.imag.any() else eigenvalues.real


def jacobian_at(model: System, points: np.ndarray, t: np.ndarray | float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Return the Jacobian at one or more points, and the size of the terms in each entry."""
    count = len(model.variables)
    table = model.evaluate(model.compiled.with_sizes("jacobian"), points, t)
    table = table.reshape(*points.shape[:-1], 2, count, count)
    return table[..., 0, :, :], table[..., 1, :, :]


@cache  # a new generator each time would add 7% to a search for steady states
def _shakes(count: int) -> np.ndarray:
    patterns = np.random.default_rng(0).uniform(-1, 1, (8, count, count))
    return np.concatenate([patterns, -patterns, [np.eye(count), -np.eye(count)]])


def _position_errors(model: System, points: np.ndarray) -> np.ndarray:
    """Return how far rounding could have moved each root: a long way, if it is a tangent one."""
    count, zero = points.shape[-1], model.compiled.factored & (points == 0)
    _, slopes = face_equations(model.evaluate(model.compiled.with_slopes("reduced"), points), points, zero)
    noise = np.where(zero, 0, ROUNDING * model.evaluate(model.compiled.with_sizes("reduced"), points)[..., count:])
    singular = np.linalg.slogdet(slopes).sign[..., None] == 0
    inverse = np.linalg.inv(np.where(singular[..., None], np.eye(count), slopes))
    moved = np.fmin((np.abs(inverse) @ noise[..., None])[..., 0], MAX_POSITION_ERROR * np.abs(points))
    return np.where(singular, TANGENT_POSITION_ERROR * np.abs(points), moved)


def _jacobians_with_errors(model: System, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the Jacobian at one or more roots, and how far each entry could be out."""
    count = points.shape[-1]
    with np.errstate(all="ignore"):
        moves = np.eye(count + 1, count, -1) * _position_errors(model, points)[..., None, :]  # the first is none
        matrices, sizes = jacobian_at(model, points[..., None, :] + moves)
        spread = np.abs(matrices - matrices[..., :1, :, :]).sum(axis=-3)
        return matrices[..., 0, :, :], np.nan_to_num(ROUNDING * sizes[..., 0, :, :] + 2 * spread, posinf=0)


def _unless_kinked(model: System, point: np.ndarray) -> np.ndarray:
    """Return the Jacobian just beside a point, or NaN if it depends on the side. Zero is approached from above."""
    ways = _shakes(len(point))[:16, 0]  # in opposite pairs
    matrices, sizes = jacobian_at(model, np.where(point, point * (1 + 1e-12 * ways), 1e-40 ** (1 + ways**2)))
    steady = np.ptp(matrices, axis=0) <= KINK * sizes.max(axis=0) + VANISHING
    return np.where(steady, np.where(np.abs(matrices[0]) < VANISHING, 0, matrices.mean(axis=0)), np.nan)


def linearise(model: System, point: np.ndarray) -> Linearisation:
    """Return the Jacobian and its eigenvalues, shaking its entries within their errors to see which signs hold."""
    return _shaken(model, point, *_jacobians_with_errors(model, point))


def linearise_each(model: System, points: np.ndarray) -> Iterator[Linearisation]:
    """Yield what `linearise` returns for each of many points, which is quicker when they are taken in batches."""
    size = max(1, BATCH_ENTRIES // points.shape[1] ** 3)
    for first in range(0, len(points), size):
        batch = points[first : first + size]
        for point, matrix, error in zip(batch, *_jacobians_with_errors(model, batch), strict=True):
            yield _shaken(model, point, matrix, error)


def _shaken(model: System, point: np.ndarray, matrix: np.ndarray, error: np.ndarray) -> Linearisation:
    count = len(point)
    if model.compiled.has_switches:
        with np.errstate(all="ignore"):
            matrix = _unless_kinked(model, point)
    if not np.isfinite(matrix).all():
        return Linearisation(matrix, error, np.full(count, np.nan), np.zeros(count))
    matrix = np.where(np.abs(matrix) <= error, 0, matrix)
    eigenvalues = np.linalg.eigvals(matrix)
    eigenvalues = eigenvalues[np.lexsort([-eigenvalues.imag, -growth(eigenvalues, model.discrete)])]
    rates = growth(eigenvalues, model.discrete)
    shaken = -np.sort(-growth(np.linalg.eigvals(matrix + error * _shakes(count)), model.discrete))
    signs = np.where(np.abs(rates) > 2 * np.abs(shaken - rates).max(axis=0), np.sign(rates), 0)
    if not model.discrete:
        eigenvalues = np.where(signs, eigenvalues, eigenvalues - eigenvalues.real)
    if count == 2 and _is_repeated(matrix, error):
        eigenvalues = np.full(2, eigenvalues.real.mean())
    return Linearisation(matrix, error, real_if_possible(eigenvalues), signs)


def _is_repeated(matrix: np.ndarray, error: np.ndarray) -> bool:
    (a, b), (c, d) = matrix / (scale := np.abs(matrix).max() or 1)
    (error_a, error_b), (error_c, error_d) = error / scale
    slack = (2 * abs(a - d) + error_a + error_d) * (error_a + error_d) + 4 * (abs(b) * error_c + abs(c) * error_b)
    return bool(abs((a - d) ** 2 + 4 * b * c) <= slack)


def kind_from_nearby(model: System, point: np.ndarray, width: float) -> str:
    """Return the kind in one dimension, from which way things move on each side, as close in as rounding allows."""
    offsets = (abs(point[0]) or 1e-20 * width) * np.logspace(-12, -2 if point[0] else 18, 61)
    probe = offsets[20]  # near, but well clear of rounding
    towards = set()
    for side in (-1, 1):
        change = residual(model, point + side * offsets[:, None])[:, 0]
        leap = model.evaluate(model.compiled.with_sizes("change"), point + side * probe)[0]
        if model.discrete and side * leap < -2 * probe:
            return "non-hyperbolic"  # it overshoots, and what happens next depends on the other side
        clear = change[np.abs(change) > 10 * ROUNDING]
        if clear.size:
            towards.add(side * clear[0] < 0)
    if not towards:
        return "non-hyperbolic"
    if len(towards) == 2:
        return "semi-stable"
    return "stable" if True in towards else "unstable"


def classify(model: System, point: np.ndarray, linear: Linearisation, width: np.ndarray) -> tuple[str, bool | None]:
    """Return the kind of an isolated steady state, and whether it is stable."""
    signs, first = linear.signs, linear.eigenvalues[0]
    if len(point) == 1 and (not model.discrete or (signs[0] == 0 and not first < 0)):
        kind = kind_from_nearby(model, point, width[0])
        return kind, None if kind == "non-hyperbolic" else kind == "stable"
    planar = len(point) == 2 and not model.discrete
    if not signs.all():
        return "linear centre" if planar and first.imag else "non-hyperbolic", False if signs.max() > 0 else None
    if signs.min() != signs.max():
        return "saddle", False
    stable = bool(signs[0] < 0)
    kind = "stable" if stable else "unstable"
    if planar and first == linear.eigenvalues[1]:
        kind += " degenerate node" if linear.matrix[0, 1] or linear.matrix[1, 0] else " star"
    elif planar:
        kind += " spiral" if first.imag else " node"
    return kind, stable
