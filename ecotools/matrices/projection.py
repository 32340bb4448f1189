"""Projection matrices: n(t+1) = A n(t), where column j of A says what one individual of class j becomes."""

import math
import warnings
from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components, shortest_path

from ecotools.analysis.stability import real_if_possible
from ecotools.display import rounded
from ecotools.errors import InputError, finite_number, whole_number

MAX_CLASSES = 300
MOST_SURVIVAL = 1.02  # published chances are rounded, so their sum may be a little over 1
MOST_CLASSES_SHOWN = 12  # a larger matrix is shown by its summary alone
SAME_RATE = 1e-12  # the relative gap between growth rates that differ only by rounding
STATIONARY = 1e-8  # a growth rate this near 1 has too small a logarithm to divide by


def is_gap(value: Any) -> bool:
    """Tell whether a value stands for an empty cell."""
    return value is None or str(value) in ("nan", "<NA>", "", "-", "–", "—")


def entries(values: Any, what: str, most: float = math.inf, gaps: bool = False) -> np.ndarray:
    """Return a row of numbers from 0 to `most`, or refuse it, naming the entry at fault (counting from 1).

    If there may be `gaps`, they are NaN.
    """
    if not np.iterable(values) or isinstance(values, str | dict):
        raise InputError(f"{what.capitalize()} must be a list of numbers, not {values!r}.")
    row = np.array([_entry(value, f"Entry {place} of {what}", gaps) for place, value in enumerate(values, 1)])
    if (faults := (row < 0) | (row > most)).any():
        place = faults.argmax()
        fault = "negative" if row[place] < 0 else f"more than {most:g}"
        raise InputError(f"Entry {place + 1} of {what} is {row[place]:g}, but it cannot be {fault}.")
    return row


def _entry(value: Any, what: str, gaps: bool) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return value
    if not is_gap(value):
        return finite_number(value, what)
    if not gaps:
        raise InputError(f"{what} is empty. Fill it in, with 0 if that is what it means.")
    return math.nan


def _square(rows: Any, what: str) -> np.ndarray:
    rows = list(islice(rows, MAX_CLASSES + 1)) if np.iterable(rows) else []
    if not 0 < len(rows) <= MAX_CLASSES:
        raise InputError(f"Give {what} as a list of from 1 to {MAX_CLASSES} rows, each a list of numbers.")
    table = [entries(row, f"row {place} of {what}") for place, row in enumerate(rows, 1)]
    for place, row in enumerate(table, 1):
        if len(row) != len(table):
            sizes = f"it has {len(table)} rows, but row {place} has {len(row)} entries"
            raise InputError(f"{what.capitalize()} must be square: {sizes}.")
    matrix = np.array(table)
    matrix.flags.writeable = False
    return matrix


def _from_table(table: Any, what: str, notes: list[str]) -> tuple[np.ndarray, list[str] | None]:
    """Return the matrix in a list of rows or a pandas table, and the names in its first column, if it has them."""
    if not hasattr(table, "columns"):
        return _square(table, what), None
    labels = None
    if (place := _column_of_labels(table)) is not None:
        labels = [label if isinstance(label, str) else f"{label:g}" for label in table.iloc[:, place]]
        table = table.iloc[:, np.arange(table.shape[1]) != place]
    down = labels or list(table.index)
    # A column of remarks may be left out, but one of numbers means that a row is missing.
    if down != list(table.columns) and _name_columns(down, table) and set(table.select_dtypes("number")) <= set(down):
        table = table[down]
        notes.append(f"The columns of {what} were chosen and ordered by the names of the rows.")
    cells = table.to_numpy(dtype=object, copy=True)
    empty = np.vectorize(is_gap, otypes=[bool])(cells)
    # A lone empty cell, or one in a table that writes out its zeros, is likelier to be a number left out.
    if empty.sum() > 1 and 0 not in cells[~empty].tolist():
        cells[empty] = 0
        notes.append(f"The {empty.sum()} empty cells of {what} were read as 0.")
    return _square(cells, what), labels


def _name_columns(cells: list[Any], table: Any) -> bool:
    """Tell whether each cell is the name of a different column."""
    return all(isinstance(cell, str) for cell in cells) and len(set(cells) & set(table.columns)) == len(cells)


def _column_of_labels(table: Any) -> int | None:
    """Return the place of the column that names the classes or counts them, if there is one."""
    if table.shape[1] <= len(table):
        return None
    for place in range(table.shape[1]):
        if _name_columns(list(table.iloc[:, place]), table):
            return place
    first = list(table.iloc[:, 0])
    counts = all(isinstance(cell, Real) for cell in first) and (np.diff(first) == 1).all()
    named = counts or all(isinstance(cell, str) for cell in first)
    return 0 if named and table.shape[1] == len(table) + 1 else None


def _radius(matrix: np.ndarray) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


class ProjectionMatrix:
    """A matrix that carries the numbers in each class forward by one step.

    Parameters
    ----------
    rows
        The entry in row i and column j is the number in class i next step for each one in class j now. A table
        from `read_table` will do, and its first column may name the classes, or count them.
    names
        A label for each class.
    births
        The part of the matrix that is reproduction, for `R0` and `generation_time`. By default it is the top row,
        and those two warn if that looks wrong.

    Attributes
    ----------
    notes
        Sentences on how the input was read. The `summary` ends with them.
    step
        The length of a step, in the unit of a life table's ages. Otherwise it is 1.

    Examples
    --------
    >>> voles = ProjectionMatrix([[1, 4], [0.5, 0]])
    >>> round(voles.growth_rate, 9), voles.stable_distribution.round(9).tolist(), voles.period
    (2.0, [0.8, 0.2], 1)
    """

    def __init__(self, rows: ArrayLike, names: Sequence[object] | None = None, births: ArrayLike | None = None) -> None:
        notes: list[str] = []
        self.matrix, labels = _from_table(rows, "the matrix", notes)
        names = labels if names is None else names
        self.names = tuple(map(str, range(1, len(self.matrix) + 1) if names is None else names))
        top_row = self.matrix * (np.arange(len(self.matrix)) == 0)[:, None]
        self.births = top_row if births is None else _from_table(births, "the births", notes)[0]
        self.notes, self.step, self._births_given = tuple(notes), 1.0, births is not None
        if len(self.names) != len(self.matrix):
            raise InputError(f"The matrix has {len(self.matrix)} classes, but there are {len(self.names)} names.")
        if self.births.shape != self.matrix.shape or (self.births > self.matrix).any():
            raise InputError("The births must be a part of the matrix: of its shape, and nowhere larger.")

    @cached_property
    def _groups(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each largest set of classes that all lead to one another, with its own eigenvalues."""
        count, labels = connected_components(self.matrix > 0, connection="strong")
        members = [np.flatnonzero(labels == label) for label in range(count)]
        return [(group, np.linalg.eigvals(self.matrix[np.ix_(group, group)])) for group in members]

    @property
    def growth_rate(self) -> float:
        """λ, the largest real eigenvalue: the factor by which the population grows in a step, in the long run."""
        return float(max(eigenvalues.real.max() for _, eigenvalues in self._groups))

    @property
    def eigenvalues(self) -> np.ndarray:
        """All of them, from the largest in size, with the growth rate first."""
        values = real_if_possible(np.concatenate([eigenvalues for _, eigenvalues in self._groups]))
        return values[np.lexsort([-values.imag, -values.real, -(np.abs(values) / (self.growth_rate or 1)).round(9)])]

    @cached_property
    def _leaders(self) -> list[np.ndarray]:
        return [group for group, values in self._groups if values.real.max() >= self.growth_rate * (1 - SAME_RATE) > 0]

    @property
    def period(self) -> int:
        """The number of steps after which the structure repeats in the long run; 0 if nobody's line lasts at all.

        It is the greatest common divisor of the lengths of the loops in the life cycle.
        """
        periods = []
        for group in self._leaders:
            links = self.matrix[np.ix_(group, group)] > 0
            depth, (rows, columns) = shortest_path(links, unweighted=True, indices=0).astype(int), np.nonzero(links)
            periods.append(int(np.gcd.reduce(depth[rows] + 1 - depth[columns])))
        return math.lcm(*periods) if periods else 0

    @property
    def converges(self) -> bool:
        """Whether the structure settles at the stable distribution, from any start that can breed."""
        return len(self._leaders) == 1 and self.period == 1

    @property
    def damping_ratio(self) -> float:
        """The growth rate over the size of the next eigenvalue. The nearer to 1, the longer a start is remembered."""
        self._leader("damping ratio", alone=False)
        second = np.abs(self.eigenvalues[1:]).max(initial=0)
        return 1.0 if not self.converges else self.growth_rate / second if second else math.inf

    def _leader(self, purpose: str, alone: bool = True) -> np.ndarray:
        if not self._leaders:
            raise InputError(f"There is no {purpose}: no line of descent lasts, so everyone is gone in a few steps.")
        if alone and len(self._leaders) > 1:
            first, second = (self.names[group[0]] for group in self._leaders[:2])
            raise InputError(
                f"There is no single {purpose}: the loops through classes {first} and {second} are separate, and "
                "grow at the same rate."
            )
        return self._leaders[0]

    def _eigenvector(self, matrix: np.ndarray, purpose: str) -> np.ndarray:
        """Fix one entry in the leading loop at 1, and solve for those that it leads to. The rest are exactly 0."""
        anchor = self._leader(purpose)[0]
        distances = shortest_path(matrix.T > 0, unweighted=True, indices=anchor)
        others, vector = np.flatnonzero(np.isfinite(distances) & (distances > 0)), np.eye(len(matrix))[anchor]
        shifted = self.growth_rate * np.eye(len(others)) - matrix[np.ix_(others, others)]
        vector[others] = np.linalg.solve(shifted, matrix[others, anchor])
        return vector

    @property
    def stable_distribution(self) -> np.ndarray:
        """The fractions in each class that keep their shape. Other starts approach it only if it `converges`."""
        vector = self._eigenvector(self.matrix, "stable distribution")
        return vector / vector.sum()

    @property
    def reproductive_values(self) -> np.ndarray:
        """What one individual of each class is worth to the distant future, with the first that has any worth as 1."""
        vector = self._eigenvector(self.matrix.T, "set of reproductive values")
        return vector / vector[vector > 0][0]

    @property
    def sensitivities(self) -> np.ndarray:
        """The derivative of the growth rate by each entry."""
        values, fractions = self.reproductive_values, self.stable_distribution
        return np.outer(values, fractions) / (values @ fractions)

    @property
    def elasticities(self) -> np.ndarray:
        """The proportional change in the growth rate for a proportional change in each entry. They sum to 1."""
        return self.sensitivities * self.matrix / self.growth_rate

    def _doubt_about_births(self) -> str:
        """Return a reason to think that the top row is not just the births, or nothing if there is none."""
        top, totals = self.matrix[0], self.matrix.sum(axis=0)
        if (totals - top).max() > MOST_SURVIVAL:
            return (
                f"But the rest of column {self.names[(totals - top).argmax()]} adds up to more than 1, so it holds "
                "births too, or else the rows and columns are the wrong way round."
            )
        could_be_chances = (top > 0) & (totals <= MOST_SURVIVAL)
        if could_be_chances[0] or top[0] and self.matrix.diagonal()[1:].any():
            return f"But its first entry, {top[0]:g}, may be survival within class {self.names[0]}, as in a seed bank."
        if could_be_chances.any() and np.triu(self.matrix, 1)[1:].any():
            return f"But its entry {top[could_be_chances][0]:g} may be survivors who go back to class {self.names[0]}."
        return ""

    def _lifetime_offspring(self, purpose: str) -> float:
        survival = self.matrix - self.births
        doubt = "" if self._births_given else self._doubt_about_births()
        if _radius(survival) >= 1:
            counted = "" if self._births_given else " Only the top row was counted as births."
            raise InputError(f"There is no R0: some individuals never die, or births= leaves some births out.{counted}")
        if doubt:
            warnings.warn(
                f"{purpose} counts the whole top row as births, and nothing else. {doubt} To say which entries are "
                "births, give births=, a matrix with 0 in place of the others.",
                stacklevel=3,
            )
        return _radius(self.births @ np.linalg.inv(np.eye(len(survival)) - survival))

    @property
    def R0(self) -> float:
        """The mean number of offspring in a lifetime: the growth factor per generation. It counts only `births`."""
        return self._lifetime_offspring("R0")

    @property
    def generation_time(self) -> float:
        """The number of steps in which the population grows by the factor R0."""
        if not (R0 := self._lifetime_offspring("The generation time")):
            raise InputError("There is no generation time, since nobody ever breeds.")
        if abs(self.growth_rate - 1) < STATIONARY:  # the limit of the formula below is the mean age of parents
            return float(1 / (self.sensitivities * self.births).sum())
        return math.log(R0) / math.log(self.growth_rate)

    def project(self, start: ArrayLike, steps: int) -> np.ndarray:
        """Return the numbers in each class, with a row for each step from 0 to `steps`."""
        history = [entries(start, "the start")]
        if len(history[0]) != len(self.matrix):
            raise InputError(f"The matrix has {len(self.matrix)} classes, but the start has {len(history[0])} entries.")
        with np.errstate(all="ignore"):
            for step in range(whole_number(steps, "The number of steps", 0, 100_000)):
                history.append(self.matrix @ history[-1])
                if not np.isfinite(history[-1]).all():
                    raise InputError(f"The numbers grow too large to hold at step {step + 1}. Ask for fewer steps.")
        return np.array(history)

    @property
    def summary(self) -> str:
        """The long-run behaviour, in a sentence, and then any `notes`."""
        return " ".join([self._long_run(), *self.notes])

    def _long_run(self) -> str:
        if not self._leaders:
            return "The growth factor is 0: no line of descent lasts."
        fate = "settles" if self.converges else "depends on the initial condition"
        fate = f"cycles with period {self.period}" if self.period > 1 else fate
        return f"The growth factor is {rounded(self.growth_rate)} a step, and the structure {fate}."

    def __repr__(self) -> str:
        return f"<ProjectionMatrix with {len(self.matrix)} classes. {self.summary}>"

    def _repr_markdown_(self) -> str:
        rows = (" & ".join(f"{entry:.5g}" if entry else r"\cdot" for entry in row) for row in self.matrix)
        table = r"$$\begin{pmatrix}" + r" \\ ".join(rows) + r"\end{pmatrix}$$"
        return f"{table}\n\n{self.summary}" if len(self.matrix) <= MOST_CLASSES_SHOWN else self.summary
