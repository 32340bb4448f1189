"""The file of saved answers: nothing typed is lost, and nothing else writes to it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from course_files import ROOT
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_notebook

import ecotools as eco
from ecotools.answers import checking, following, locking
from ecotools.answers.saved import FILE_NAME, NOT_SAVED, AnswerFile, Attempt, parse
from ecotools.cli import main
from ecotools.course import lab

FORMAT_1 = Path(__file__).with_name("answers_format_1.json")


@pytest.fixture
def file(tmp_path, monkeypatch):
    (folder := tmp_path / "exercises").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.delenv(NOT_SAVED)
    monkeypatch.setattr(checking, "_latest_status", {})
    return folder / FILE_NAME


def type_into(answers, part, text, place=0):
    answers.change(part, lambda work: work.enter(place, text))


def typed(file):
    return {part: work.entries for part, work in parse(file.read_bytes()).items()}


def test_a_file_in_format_1_comes_back_in_the_forms_and_in_progress(file):
    shutil.copy(FORMAT_1, file)
    Path("own.keys.toml").write_text('[essay.a]\npoints = ["One.", "Two."]')
    first, second, menus = (eco.ask(part).form for part in ("otter-budget.a", "otter-budget.b", "three-ponds.b"))
    assert (first.verdict.status, first.hints_shown) == ("correct", 1)
    assert (second.fields.entries, second.verdict) == (["9/(p α"], None)
    assert [item.right for item in menus.verdict.items] == [True, False, False]
    shown = repr(eco.progress("otter-budget", "three-ponds", "essay"))
    assert "parts done (1 self-marked)" in shown and "✓ a   ○ b" in shown and "✗ b" in shown and "essay: ☑ a" in shown
    assert file.read_bytes() == FORMAT_1.read_bytes()


def test_the_start_page_sees_the_whole_course(file, monkeypatch):
    (start := file.parents[1] / "notebooks").mkdir()
    monkeypatch.chdir(start)
    eco.check("practice.a", "K/2")
    assert repr(eco.progress()).startswith("Nothing has been answered yet.")
    shutil.copy(FORMAT_1, file)
    total, *sheets = repr(eco.progress()).splitlines()
    assert total.startswith("1 of ") and sheets[9].startswith("10 holling: 1 of") and "✓○○" in sheets[9]
    assert sheets[0].startswith("01 first events: 0 of") and list(start.iterdir()) == []


def test_asking_checking_and_hinting_write_nothing_and_the_latest_mark_counts(file):
    form = eco.ask("practice.a").form
    eco.check("practice.a", "K/2"), eco.hint("practice.a")
    assert list(file.parent.iterdir()) == []
    form.fill(["rK/4"])
    form.check()
    assert list(file.parent.iterdir()) == [file] and "✓" in repr(eco.progress("practice"))
    eco.check("practice.a", "")
    assert "✓" in repr(eco.progress("practice"))
    eco.check("practice.a", "K")
    assert "✗" in repr(eco.progress("practice"))


WRITER = """
import sys
sys.modules["fcntl"] = None
from pathlib import Path
from ecotools.answers.saved import AnswerFile, Attempt
answers = AnswerFile(Path(sys.argv[1]))
print(flush=True), input()
for number in range(40):
    answers.change("p.a", lambda work, text=f"{sys.argv[2]}{number}": work.note(Attempt([text], "incorrect")))
"""


def test_kernels_that_write_at_once_lose_nothing(file):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": ROOT}
    writers = [subprocess.Popen([sys.executable, "-c", WRITER, file, name], **pipes) for name in "abc"]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        os.write(writer.stdin.fileno(), b"\n")
    assert [writer.communicate() and writer.returncode for writer in writers] == [0, 0, 0]
    saved = [attempt.entries[0] for attempt in parse(file.read_bytes())["p.a"].attempts]
    assert sorted(saved) == sorted(f"{name}{number}" for name in "abc" for number in range(40))
    assert list(file.parent.iterdir()) == [file]


@given(st.lists(st.tuples(st.integers(0, 1), st.sampled_from("ab"), st.integers(0, 2), st.text(st.characters()))))
def test_each_box_keeps_the_last_text_typed_in_any_kernel(tmp_path_factory, keystrokes):
    file = tmp_path_factory.mktemp("sheets") / FILE_NAME
    kernels, expected = [AnswerFile(file), AnswerFile(file)], {}
    for kernel, part, place, text in keystrokes:
        type_into(kernels[kernel], part, f"{text}.", place)
        expected[part, place] = f"{text}."
    found = AnswerFile(file).read().items()
    assert {(part, place): text for part, work in found for place, text in enumerate(work.entries) if text} == expected


@pytest.mark.parametrize(
    "damage",
    [
        b"", b"\xff\xfe\x00", b"[]", b"[" * 100_000, FORMAT_1.read_bytes()[:200],
        FORMAT_1.read_bytes().replace(b'"hints": 1', b'"hints": "1"'),
        FORMAT_1.read_bytes().replace(b'"correct"', b'"superb"'),
    ],
    ids=range(7),
)  # fmt: skip
def test_a_damaged_file_is_set_aside_and_what_was_known_is_kept(file, damage):
    type_into(answers := AnswerFile(file), "p.a", "known")
    for number in (1, 2):
        file.write_bytes(damage)
        assert answers.read()["p.a"].entries == ["known"] and "is damaged" in answers.notice
        type_into(answers, "p.b", "n"), type_into(answers, "p.b", "new")
        assert f"my-answers.damaged-{number}.json" in answers.notice
    assert [path.read_bytes() for path in file.parent.glob("*damaged*")] == [damage, damage]
    assert typed(file) == {"p.a": ["known"], "p.b": ["new"]}


def test_a_newer_file_is_left_alone(file):
    file.write_bytes(newer := b'{"kind": "ecotools answers", "format": 2, "sheets": []}')
    form = eco.ask("practice.a").form
    form.fill(["rK/4"])
    assert form.check().status == "correct" and "newer version" in form._notice.value
    assert file.read_bytes() == newer and list(file.parent.iterdir()) == [file]
    assert "✓" in repr(eco.progress("practice")) and "newer version" in repr(eco.progress("practice"))


def test_answers_that_cannot_be_saved_wait_until_they_can(file, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    type_into(answers := AnswerFile(file), "p.a", "old")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        answers.change("p.b", lambda work: work.attempts.append(Attempt(["1"], "correct")))
        assert answers.read()["p.b"].status == "correct" and "cannot be saved: No space left" in answers.notice
        assert typed(file) == {"p.a": ["old"]} and list(file.parent.iterdir()) == [file]
    type_into(answers, "p.c", "new")
    assert len(parse(file.read_bytes())["p.b"].attempts) == 1 and len(typed(file)) == 3 and answers.notice == ""


def test_a_folder_that_has_gone_gets_a_plain_message(tmp_path):
    type_into(answers := AnswerFile(tmp_path / "gone" / FILE_NAME), "p.a", "kept")
    assert answers.read()["p.a"].entries == ["kept"] and "cannot be saved" in answers.notice


def test_a_lock_left_by_a_killed_kernel_is_broken(file, monkeypatch):
    monkeypatch.setattr(locking, "ABANDONED", 0.5)
    file.with_name(f".{FILE_NAME}.lock").touch()
    type_into(AnswerFile(file), "p.a", "saved")
    assert typed(file) == {"p.a": ["saved"]} and list(file.parent.iterdir()) == [file]


def test_a_rebuild_neither_reads_nor_writes_the_file(file, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    (folder := file.parents[1] / "notebooks").mkdir()
    shutil.copy(FORMAT_1, own := folder / FILE_NAME)
    sources = ['import ecotools as eco\neco.ask("otter-budget.b").form.fill(["1"])', 'eco.ask("otter-budget.a")']
    cells = list(map(new_code_cell, [*sources, "eco.progress()"]))
    nbformat.write(new_notebook(cells=cells), path := folder / "a.ipynb")
    main(["rebuild", str(path)])
    [asked], [progress] = (cell.outputs for cell in nbformat.read(path, 4).cells[1:])
    assert set(asked.data) == {"text/plain", "text/html"} and "Nothing has been" in progress.data["text/plain"]
    assert own.read_bytes() == FORMAT_1.read_bytes() and len(list(folder.iterdir())) == 2


def test_copies_and_updates_never_touch_the_file(tmp_path, monkeypatch):
    course, copy = tmp_path / "course", tmp_path / "copy"
    for name in (lab.START_PAGE, f"exercises/{FILE_NAME}", "exercises/my-answers.damaged-1.json"):
        (course / name).parent.mkdir(parents=True, exist_ok=True)
        (course / name).write_text("the author's")
    monkeypatch.setattr(lab, "COURSE", course)
    main(["copy", str(copy)])
    assert not (copy / "exercises").exists()
    (copy / "exercises").mkdir()
    shutil.copy(FORMAT_1, own := copy / "exercises" / FILE_NAME)
    (course / lab.START_PAGE).write_text("a newer edition")
    main(["copy", str(copy), "--update"])
    assert (copy / lab.START_PAGE).read_text() == "a newer edition" and own.read_bytes() == FORMAT_1.read_bytes()


def test_a_table_on_the_page_follows_checks_and_changes_only_when_they_do(file, monkeypatch):
    sent = []
    monkeypatch.setattr(following, "_tables", {})
    monkeypatch.setattr("IPython.display.display", lambda bundle, **options: sent.append((bundle, options)))
    (keys := Path("pond.keys.toml")).write_text('[pond.a]\nanswer = "2"\nhints = ["-"]')
    eco.progress("pond")._ipython_display_()
    for answer in (3, 4, 2):
        eco.check("pond.a", answer)
    assert [bundle["text/plain"][-3:] for bundle, _ in sent] == ["○ a", "✗ a", "✓ a"]
    assert [options.get("update") for _, options in sent] == [None, True, True]
    assert len({options["display_id"] for _, options in sent}) == 1

    keys.unlink()
    assert eco.check("practice.a", "r K/4").status == "correct" and len(sent) == 3
