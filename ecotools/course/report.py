"""For a tutor: what a class's saved answers say about each part. Students' text is only ever shown as text."""

import csv
import html
import io
import re
import sys
import unicodedata
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ecotools.answers.checking import problem_numbers
from ecotools.answers.key import keys_by_sheet
from ecotools.answers.saved import FILE_NAME, KIND, Work, parse
from ecotools.errors import InputError

COMMONEST = 3
LARGEST_FILE = 10_000_000  # bytes. The whole course, answered many times over, is a twentieth of this
LONGEST_TEXT = 160
_COUNTS = ("tried", "got there", "first time", "used hints")
_LISTS = ("commonest slips", "other wrong answers", "points missed")
_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>Answers by part</title>
<style>body {{ font-family: sans-serif }} table {{ border-collapse: collapse }}
td, th {{ border-top: 1px solid #bbb; padding: 4px 10px; text-align: left; vertical-align: top; white-space: pre-line }}
</style><h1>Answers by part</h1><table>
{rows}</table></html>
"""


def harmless(text: str) -> str:
    """Return text on one short line, with each control or invisible character written as its code.

    >>> print(harmless("K\\x1b[2J"))
    K\\x1b[2J
    """
    shown = "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter).startswith(("C", "Zl", "Zp")) else letter for letter in text
    )
    return shown if len(shown) <= LONGEST_TEXT else f"{shown[:LONGEST_TEXT]}..."


@dataclass
class PartReport:
    """How a class did on one part. Everything counts students, however often each made the same mistake."""

    where: str = ""
    tried: int = 0
    got_there: int = 0
    first_time: int = 0
    used_hints: int = 0
    slips: Counter[str] = field(default_factory=Counter)
    wrong: Counter[str] = field(default_factory=Counter)
    missed: Counter[str] = field(default_factory=Counter)
    _first_spelling: dict[str, str] = field(default_factory=dict)

    def _spelling(self, entries: list[str]) -> str:
        """Return one spelling for answers that differ only in their spaces and signs of multiplication."""
        text = "; ".join(filter(None, entries))
        return self._first_spelling.setdefault(re.sub(r"\s|(?<!\*)\*(?!\*)", "", text), text)

    def add(self, work: Work) -> None:
        """Count one student's work."""
        if work.points:
            ticks = work.entries[: work.points]
            self.tried += 1
            self.got_there += work.status == "self-marked"
            self.missed.update(f"point {number}" for number, tick in enumerate(ticks, 1) if not tick)
            return
        marked = [attempt.status for attempt in work.attempts if attempt.status in ("correct", "incorrect")]
        self.tried += bool(work.attempts or work.hints or any(work.entries))
        self.got_there += "correct" in marked
        self.first_time += marked[:1] == ["correct"]
        self.used_hints += bool(work.hints)
        wrong = [attempt for attempt in work.attempts if attempt.status == "incorrect"]
        self.slips.update(sorted({attempt.slip for attempt in wrong if attempt.slip}))
        self.wrong.update(sorted({self._spelling(attempt.entries) for attempt in wrong if not attempt.slip}))

    def counts(self) -> list[str]:
        """Return the numbers for a row of the table."""
        return list(map(str, (self.tried, self.got_there, self.first_time, self.used_hints)))

    def lists(self) -> list[list[str]]:
        """Return the commonest of each kind of mistake. Each begins with its count, so no spreadsheet will run it."""
        return [
            [f"{count} x {harmless(text)}" for text, count in mistakes.most_common(COMMONEST)]
            for mistakes in (self.slips, self.wrong, self.missed)
        ]


def _parsed(contents: bytes) -> dict[str, Work]:
    if len(contents) > LARGEST_FILE:
        raise InputError("it is too large to be a file of answers")
    return parse(contents)


def _read(path: Path) -> dict[str, Work] | None:
    """Return the work in a file, or None if it is plainly something else, such as a notebook."""
    with path.open("rb") as file:
        beginning = file.read(100)
        if path.suffix.lower() != ".json" and KIND.encode() not in beginning:
            return None
        return _parsed(beginning + file.read(LARGEST_FILE))


def _read_zipped(path: Path) -> dict[str, Work]:
    """Return the work in the zip file that a student downloads from the website."""
    wanted = f"exercises/{FILE_NAME}"
    try:
        with zipfile.ZipFile(path) as archive:
            # The shortest path is the student's own file. Any others were put back beside it.
            names = sorted((name for name in archive.namelist() if f"/{name}".endswith(f"/{wanted}")), key=len)
            if not names:
                raise InputError(f"it has no {wanted}. If it holds several students' files, unpack it")
            if not all(name.startswith(names[0].removesuffix(wanted)) for name in names):
                raise InputError("it holds several students' files. Unpack it")
            with archive.open(names[0]) as file:
                return _parsed(file.read(LARGEST_FILE + 1))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):  # the last is for passwords and unknown methods
        raise InputError("it is damaged, or is a kind of zip file that cannot be opened") from None


def _students(folder: Path) -> Iterator[dict[str, Work]]:
    """Yield the work in each file of answers, and name those that cannot be used."""
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        if any(part.startswith(".") for part in name.parts):
            continue
        read = _read_zipped if path.suffix.lower() == ".zip" else _read
        try:
            if path.is_file() and (work := read(path)) is not None:
                yield work
        except (InputError, OSError) as error:
            print(f"Skipped {harmless(str(name))}: {getattr(error, 'strerror', error)}.")


def _places() -> dict[str, str]:
    """Return where each of the course's parts is set, since a sheet does not show its name."""
    numbers, places = problem_numbers(), {}
    for sheet, keys in keys_by_sheet().items():
        prefix = sheet.partition("_")[0]
        for part in keys:
            problem, _, letter = part.rpartition(".")
            if problem in numbers and prefix.isdigit():
                places[part] = f"sheet {int(prefix)}, problem {numbers[problem]}({letter.removesuffix('_working')})"
            elif problem in numbers:  # an exam's boxes are not lettered as its questions are
                places[part] = f"{sheet.replace('_', ' ')}, question {numbers[problem]}"
    return places


def summarise(students: list[dict[str, Work]]) -> dict[str, PartReport]:
    """Return a report on each part that anyone tried, in the order of the course, and then any others by name."""
    known = [part for keys in keys_by_sheet().values() for part in keys]
    tried, places = sorted({part for work in students for part in work}), _places()
    reports = {part: PartReport(places.get(part, "")) for part in [*known, *tried]}
    for student in students:
        for part, work in student.items():
            reports[part].add(work)
    return {part: report for part, report in reports.items() if report.tried}


def _as_text(reports: dict[str, PartReport]) -> str:
    width = max(len(harmless(part)) for part in ["part", *reports])
    lines = ["part".ljust(width) + "".join(heading.rjust(12) for heading in _COUNTS) + "   where"]
    for part, report in reports.items():
        counts = "".join(count.rjust(12) for count in report.counts())
        lines.append(f"{harmless(part).ljust(width)}{counts}   {report.where}".rstrip())
        for kind, mistakes in zip(("slip", "wrong", "missed"), report.lists(), strict=True):
            lines += [f"    {kind:7}{mistake}" for mistake in mistakes]
    return "\n".join(lines)


def _rows(reports: dict[str, PartReport]) -> list[list[str]]:
    rows = [
        [harmless(part), report.where, *report.counts(), *map("\n".join, report.lists())]
        for part, report in reports.items()
    ]
    return [["part", "where", *_COUNTS, *_LISTS], *rows]


def _as_csv(reports: dict[str, PartReport]) -> str:
    # A spreadsheet that splits at semicolons would find new cells inside ours, so no formula may follow one either.
    rows = [[re.sub(r"(^|;)(?=[\s\"]*[=+@-])", r"\1'", cell) for cell in row] for row in _rows(reports)]
    csv.writer(text := io.StringIO(), quoting=csv.QUOTE_ALL).writerows(rows)
    return f"\N{BYTE ORDER MARK}{text.getvalue()}"  # without which Excel misreads Greek letters


def _as_html(reports: dict[str, PartReport]) -> str:
    rows = []
    for number, row in enumerate(_rows(reports)):
        tag = "td" if number else "th"
        rows.append("<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>\n")
    return _PAGE.format(rows="".join(rows))


def report(folder: Path, target: Path | None = None) -> None:
    """Print a report on the files of answers in a folder or below it, or write it to a new .csv or .html file."""
    writers = {".csv": _as_csv, ".html": _as_html}
    if target and target.suffix.lower() not in writers:
        raise InputError(f"The report can be a .csv or an .html file, and {target} is neither.")
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the one that holds your students' files of answers.")
    if not (students := list(_students(folder))):
        raise InputError(f"There are no files of answers in {folder}. Ask each student for exercises/my-answers.json.")
    reports = summarise(students)
    print(f"Read {len(students)} file{'s' if len(students) > 1 else ''} of answers.")
    if not target:
        encoding = sys.stdout.encoding or "utf-8"  # on Windows, a pipe may have no Greek letters
        print(f"\n{_as_text(reports)}".encode(encoding, "backslashreplace").decode(encoding))
        return
    try:
        with target.open("x", encoding="utf-8", newline="") as file:
            file.write(writers[target.suffix.lower()](reports))
    except OSError as error:
        raise InputError(f"{target} was not written: {error.strerror}. Choose another name.") from None
    print(f"wrote {target}")
