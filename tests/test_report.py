"""The tutor's command."""

import csv
import re
import zipfile
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecotools.answers.key import Key, find_key
from ecotools.answers.saved import AnswerFile, Attempt, Work
from ecotools.asking.form import Form
from ecotools.asking.points import PointsForm
from ecotools.cli import main
from ecotools.course.report import harmless


def student(path, *answers, hint=False):
    path.parent.mkdir(parents=True, exist_ok=True)
    form = Form(find_key("practice.a"), AnswerFile(path), "practice.a")
    if hint:
        form.hint()
    for answer in answers:
        form.fill([answer])
        form.check()


def test_a_zip_from_the_website_counts_as_one_student(tmp_path, capsys):
    student(right := tmp_path / "right.json", "r K/4")
    student(wrong := tmp_path / "wrong.json", "r K")
    (folder := tmp_path / "class").mkdir()
    answers = "exercises/my-answers.json"
    for name, members in {
        "ada.zip": {f"put-back/{answers}": wrong, answers: right, "notebooks/my-answers.json": wrong},
        "ben.ZIP": {f"zipped again/{answers}": wrong},
        "everyone.zip": {f"cy/{answers}": right, f"di/{answers}": right},
        "essay.zip": {"essay.txt": right},
    }.items():
        with zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for member, path in members.items():
                archive.write(path, member)
    (folder / "torn.zip").write_bytes((folder / "ada.zip").read_bytes()[:200])
    main(["report", str(folder)])
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines() if line] == [
        "Skipped essay.zip: it has no exercises/my-answers.json. If it holds several students' files, unpack it.",
        "Skipped everyone.zip: it holds several students' files. Unpack it.",
        "Skipped torn.zip: it is damaged, or is a kind of zip file that cannot be opened.",
        "Read 2 files of answers.",
        "part tried got there first time used hints where",
        "practice.a 2 1 1 0",
        "wrong 1 x r K",
    ]


def test_a_class_is_counted_by_part(tmp_path, capsys):
    student(tmp_path / "ada.json", "r K/", "r K/4")
    student(tmp_path / "ben/week 3/my-answers (1).json", "K/2", "r K", "0.5K", "rK/4", hint=True)
    student(tmp_path / "cy.txt", "r*K", "K/2", "r")
    student(tmp_path / ".ipynb_checkpoints/ada.json", "r K/4")
    essay = PointsForm(Key(points=["One.", "Two.", "Three."]), AnswerFile(tmp_path / "ada.json"), "essay.a")
    essay.show()
    essay.ticks[1].value = True
    (tmp_path / "torn.json").write_bytes((tmp_path / "ada.json").read_bytes()[:90])
    (tmp_path / "later.json").write_text('{"kind": "ecotools answers", "format": 2}')
    (tmp_path / "sheet.ipynb").write_text("{}")
    main(["report", str(tmp_path)])
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines() if line] == [
        "Skipped later.json: it comes from a newer version of ecotools.",
        "Skipped torn.json: it is damaged, or is not a file of answers.",
        "Read 3 files of answers.",
        "part tried got there first time used hints where",
        "practice.a 3 2 1 1",
        f"slip 2 x {find_key('practice.a').slips['K/2']}",
        "wrong 2 x r K",
        "wrong 1 x r",
        "essay.a 1 0 0 0",
        "missed 1 x point 1",
        "missed 1 x point 3",
    ]


@pytest.mark.parametrize(
    "part, where",
    [
        ("gompertz-yield.b", "sheet 4, problem 4(b)"),
        ("gompertz-yield.c_working", "sheet 4, problem 4(c)"),
        ("exam-omnivore.scheme", "mock exam 2, question 4"),
    ],
)
def test_a_part_is_named_as_its_sheet_names_it(tmp_path, capsys, part, where):
    AnswerFile(tmp_path / "ada.json").change(part, partial(Work.note, attempt=Attempt(["1"], "correct")))
    main(["report", str(tmp_path)])
    assert capsys.readouterr().out.endswith(f"   {where}\n")
    main(["report", str(tmp_path), "--to", str(tmp_path / "r.csv")])
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [(row["part"], row["where"]) for row in csv.DictReader(file)] == [(part, where)]


@pytest.mark.parametrize("text", ["\x1b[2J\x9b\r\n\u202e\ud800", "<script>1</script>", "=1+1", " @A1", '1;"=1+1'])
def test_students_text_stays_text(tmp_path, capsys, text):
    (folder := tmp_path / "class").mkdir()
    for attempt in (Attempt([text], "incorrect"), Attempt([text], "incorrect", text)):
        AnswerFile(folder / "one.json").change(text, partial(Work.note, attempt=attempt))
    for options in ([], ["--to", str(tmp_path / "r.csv")], ["--to", str(tmp_path / "r.html")]):
        main(["report", str(folder), *options])
    printed, page = capsys.readouterr().out, (tmp_path / "r.html").read_text("utf-8")
    assert printed.count(harmless(text)) == 3 and printed.replace("\n", "").isprintable()
    assert "<script" not in page and page.count("<tr>") == 2
    for delimiter in ",;":
        with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
        assert cells and not [cell for cell in cells if re.match(r'[\s"]*[=+@-]', cell)]


@given(st.text(st.characters()))
def test_any_text_is_one_short_line_with_no_control_characters(text):
    shown = harmless(text)
    assert len(shown) < 200 and len(shown.splitlines()) <= 1 and "".join(shown.split()).isprintable()


def test_mistakes_in_the_command_are_explained_and_nothing_is_overwritten(tmp_path):
    (own := tmp_path / "marks.csv").write_text("mine")
    for arguments, complaint in [([own], "not a folder"), ([tmp_path], "no files"), ([own, "--to", "a.pdf"], ".csv")]:
        with pytest.raises(SystemExit, match=complaint):
            main(["report", *map(str, arguments)])
    student(tmp_path / "ada.json", "K")
    with pytest.raises(SystemExit, match="another name"):
        main(["report", str(tmp_path), "--to", str(own)])
    assert own.read_text() == "mine"
