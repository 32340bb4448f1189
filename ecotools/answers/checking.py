"""`check`, `hint`, `marking_points` and `progress`."""

import os
from collections import Counter
from pathlib import Path
from typing import Any

from ecotools.answers.boxes import is_blank
from ecotools.answers.cards import Hint, MarkingPoints, Verdict
from ecotools.answers.following import refresh_tables, show_and_follow
from ecotools.answers.key import Key, all_keys, find_key, keys_by_sheet
from ecotools.answers.marking import mark
from ecotools.answers.progress import CourseProgress, Progress
from ecotools.answers.saved import NOT_SAVED, answers_in
from ecotools.errors import InputError, suggestion

_hints_given: Counter[str] = Counter()
_latest_status: dict[str, str] = {}


def _key_with_answer(part: str) -> Key:
    key = find_key(part)
    if key.points:
        raise InputError(f'You mark {part} yourself, so it has no check or hints. Run eco.ask("{part}").')
    return key


def check(part: str, answer: Any = None) -> Verdict:
    """Return the verdict on an answer: text, a number, a SymPy expression, or a list or dict of these.

    Any equivalent form will do. Labels count, in any order, as in "P = 30, N = 500".

    Examples
    --------
    >>> check("practice.a", "(K/2) r (1 - 1/2)").status
    'correct'
    >>> check("practice.a", "r*(K/4").status
    'unreadable'
    """
    verdict = _mark(part, _key_with_answer(part), answer)
    _latest_status[part] = verdict.status
    refresh_tables()
    return verdict


def _mark(part: str, key: Key, answer: Any) -> Verdict:
    key.check()  # a fault in the key must not pass for the student's
    if answer is None or answer is ... or (isinstance(answer, str) and is_blank(answer)):
        return Verdict(part, "unanswered")
    try:
        result = mark(key, answer)
    except InputError as error:
        return Verdict(part, "unreadable", str(error))
    if result.right:
        return Verdict(part, "correct", items=result.items)
    advice = result.advice or f'For a hint, run eco.hint("{part}").'
    return Verdict(part, "incorrect", advice, result.read_as, result.items)


def hint(part: str) -> Hint:
    """Return the next hint for a part. After the last, they begin again."""
    hints = _key_with_answer(part).hints
    index = _hints_given[part] % len(hints)
    _hints_given[part] += 1
    return Hint(part, index + 1, len(hints), hints[index])


def marking_points(part: str) -> MarkingPoints:
    """Return the marking points of a proof, sketch or essay, as the solutions show them."""
    if not (points := find_key(part).points):
        raise InputError(f'{part} has an answer to check, and no marking points. Run eco.ask("{part}").')
    return MarkingPoints(part, tuple(points))


def forget_check(part: str) -> None:
    """Let a part's saved mark count in `progress`, since it is now later than that of `check`."""
    _latest_status.pop(part, None)


def _statuses(*folders: Path) -> tuple[dict[str, str], str]:
    """Return the status of each part that has been tried, and any notice about the files. Later folders prevail."""
    files = [answers_in(folder) for folder in folders]
    found = [(part, work.status) for file in files for part, work in file.read().items()]
    tried = {part: status for part, status in [*found, *_latest_status.items()] if status != "unanswered"}
    return tried, " ".join(dict.fromkeys(file.notice for file in files if file.notice))


def _course_progress() -> CourseProgress:
    exercises = Path("../exercises")  # as seen from the start page
    tried, notice = _statuses(exercises, Path())
    sheets = {
        name.removesuffix(".keys").replace("_", " "): {part: tried.get(part, "unanswered") for part in keys}
        for name, keys in keys_by_sheet(exercises).items()
        if name != "00_start_here"
    }
    return CourseProgress(sheets, notice)


def problem_numbers() -> dict[str, int]:
    """Return the number of each of the course's problems on its sheet, whose keys are in the sheet's order."""
    numbers: dict[str, int] = {}
    for sheet, keys in keys_by_sheet().items():
        problems = dict.fromkeys(name.rpartition(".")[0] for name in keys)
        if len(problems) > 1 and not sheet.endswith(".keys"):
            numbers |= {problem: number for number, problem in enumerate(problems, 1)}
    return numbers


class _SheetProgress(Progress):
    """A table that follows the answers, once it is on the page."""

    def _ipython_display_(self) -> None:
        if os.environ.get(NOT_SAVED):
            raise NotImplementedError  # which has IPython show the table as a plain result
        show_and_follow(" ".join(self.problems), self._afresh)

    def _afresh(self) -> dict[str, str]:
        table = progress(*self.problems)
        return {"text/plain": repr(table), "text/html": table._repr_html_()}


def progress(*problems: str) -> Progress:
    """Return a table of how each part of these problems was last marked, or with no problems, of the whole course.

    It counts the saved answers, and the calls of `check` since the kernel started. A table of named problems
    that is on the page follows the answers given in the same kernel.

    Examples
    --------
    >>> _ = check("practice.a", "r K/4")
    >>> progress("practice")
    1 of 1 parts done.
    practice: ✓ a
    """
    if not problems:
        return _course_progress()
    tried, notice = _statuses(Path())
    known: dict[str, dict[str, str]] = {}
    for name in all_keys():
        problem, _, part = name.rpartition(".")
        known.setdefault(problem, {})[part] = tried.get(name, "unanswered")
    for problem in problems:
        if not isinstance(problem, str) or problem not in known:
            raise InputError(f"No problem is called {problem!r}. {suggestion(problem, known)}")
    return _SheetProgress({problem: known[problem] for problem in problems}, notice, problem_numbers())
