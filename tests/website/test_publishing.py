"""The site's folder, its command and its workflow."""

import json
import shlex

import pytest
import yaml
from course_files import ROOT

from ecotools.errors import InputError
from website import __main__ as command
from website.publishing import RECORD, check_folder, publish


def folder_with(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name != RECORD)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in paths}


def test_a_new_build_takes_away_old_pages_and_keeps_the_owners_files(tmp_path):
    own = {"CNAME": "ecology.example", ".git/HEAD": "main"}
    site = folder_with(tmp_path / "site", own)
    check_folder(site)
    publish(folder_with(tmp_path / "first", {"index.html": "old", "solutions/01.html": "answers"}), site)
    own |= {"timetable.pdf": "Mondays"}
    check_folder(folder_with(site, own))
    publish(folder_with(tmp_path / "second", {"index.html": "new"}), site)
    assert files_in(site) == own | {"index.html": "new"}
    assert not (site / "solutions").exists()


def test_a_file_of_the_owners_is_never_replaced(tmp_path):
    site = tmp_path / "site"
    publish(folder_with(tmp_path / "first", {"index.html": "old"}), site)
    folder_with(site, {"search.html": "mine"})
    with pytest.raises(InputError, match="search.html is yours"):
        publish(folder_with(tmp_path / "second", {"index.html": "new", "search.html": "ours"}), site)
    assert files_in(site) == {"index.html": "old", "search.html": "mine"}


def test_a_record_cannot_remove_a_file_outside_the_site(tmp_path):
    folder_with(tmp_path, {"essay.txt": "mine", f"site/{RECORD}": json.dumps({"files": ["../essay.txt"]})})
    publish(folder_with(tmp_path / "built", {"index.html": "new"}), tmp_path / "site")
    assert (tmp_path / "essay.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["my-course"], "holds other files, such as notebooks"),
        (["essay.txt"], "essay.txt is not a folder"),
        (["essay.txt/site"], "essay.txt is not a folder"),
        (["damaged"], f"{RECORD} cannot be read"),
        ([str(ROOT / "notebooks/site")], "inside the course's own files"),
        (["site", "--pyodide", "nowhere"], "nowhere"),
    ],
)
def test_a_bad_folder_is_refused_before_any_work(tmp_path, monkeypatch, capsys, arguments, cause):
    files = {"my-course/notebooks/01.ipynb": "work", "essay.txt": "mine", f"damaged/{RECORD}": "{"}
    monkeypatch.chdir(folder_with(tmp_path, files))
    with pytest.raises(SystemExit, match=cause):
        command.main(arguments)
    assert capsys.readouterr().out == ""
    assert not (tmp_path / "site").exists()


def test_a_failed_build_leaves_the_old_site_standing(tmp_path, monkeypatch):
    def fail(*_):
        raise InputError("A page is wrong.")

    publish(folder_with(tmp_path / "first", {"index.html": "old"}), tmp_path / "site")
    monkeypatch.setattr(command, "build_live", fail)
    with pytest.raises(SystemExit, match="The site was not built. A page is wrong."):
        command.main([str(tmp_path / "site")])
    assert files_in(tmp_path / "site") == {"index.html": "old"}


def test_the_workflow_publishes_the_folder_that_it_builds():
    steps = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_text())["jobs"]["build"]["steps"]
    [build] = [shlex.split(step["run"]) for step in steps if "run" in step]
    [upload] = [step["with"]["path"] for step in steps if "upload-pages-artifact" in step.get("uses", "")]
    assert build[:4] == ["python", "run.py", "site", upload]
