"""Set the course up, then open it, test it or build its website. Needs only Python 3.11 or later.

python run.py [JupyterLab's options]    open your own copy of the course, in my-course/
python run.py --update                  the same, after bringing in newer editions of its notebooks
python run.py test [pytest's options]   run every test
python run.py benchmark                 measure its speed
python run.py site FOLDER [--pyodide FOLDER] [--without-solutions]
                                        build it as a website, which students use with nothing to install
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Present only from when this script begins an environment until its first install succeeds.
UNFINISHED = VENV / "first-install-unfinished"
START_AFRESH = "rename or delete .venv, and a new one will be made. Your work in my-course is not affected."
# For each command, the extra packages that it needs and the program that it runs.
COMMANDS = {
    "": ("", ["-m", "ecotools", "lab", "my-course"]),
    "test": ("test", ["-m", "pytest", "-n", "auto"]),
    "benchmark": ("test", ["benchmarks/run_all.py"]),
    "site": ("site", ["-P", "-m", "website"]),
}


def _step(what: str, command: list, advice: str) -> None:
    print(f"==> {what}", flush=True)
    if subprocess.call([str(part) for part in command], cwd=ROOT):
        sys.exit(f"That step failed; the messages above say why. {advice} Then run this command again.")


def _is_disposable() -> bool:
    """Return whether .venv holds nothing, or only a first install that this script began and never finished."""
    if not os.path.lexists(VENV):
        return True
    if VENV.is_symlink() or not VENV.is_dir() or any(VENV.glob("installed-*")):
        return False
    return UNFINISHED.exists() or not any(VENV.iterdir())


def _begin_environment() -> None:
    # A package that was cut off half way can look installed to pip, so an interrupted first install starts afresh.
    if UNFINISHED.exists():
        print("==> The first install did not finish, so it starts again.", flush=True)
    VENV.mkdir(exist_ok=True)
    UNFINISHED.touch()
    for path in set(VENV.iterdir()) - {UNFINISHED}:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
    advice = "On Debian or Ubuntu, install the package python3-venv."
    _step("Making a virtual environment in .venv", [sys.executable, "-m", "venv", VENV], advice)


def set_up(extra: str) -> None:
    """Make .venv and install the project into it, unless that has been done for this pyproject.toml in this place."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / f"installed-{extra or 'course'}"
    advice = "Check your internet connection."
    if _is_disposable():
        _begin_environment()
    elif not PYTHON.exists():
        sys.exit(
            f"{VENV} has no working Python, perhaps because the one that made it was moved or upgraded. "
            f"It has been left as it is. To go on, {START_AFRESH}"
        )
    elif stamp.exists() and stamp.read_text() == wanted:
        return
    else:
        advice += f" The .venv that was here has been kept. If the fault lies in it, {START_AFRESH}"
    install = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "-e", f".[{extra}]" if extra else "."]
    _step("Installing the course. This takes a few minutes, once.", install, advice)
    for done in (stamp, VENV / "installed-course"):
        done.write_text(wanted)
    UNFINISHED.unlink(missing_ok=True)
    # Version 0.1 left this mark after any failed install, and would delete an environment that has it.
    (VENV / "install-unfinished").unlink(missing_ok=True)


def main(arguments: list) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"The course needs Python 3.11 or later, and this is {sys.version.split()[0]}. See python.org.")
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    verb = arguments[0] if arguments and not arguments[0].startswith("-") else ""
    if verb not in COMMANDS:
        sys.exit(f"There is no command {verb!r}.\n{__doc__}")
    extra, program = COMMANDS[verb]
    set_up(extra)
    command = [str(PYTHON), *program, *(arguments[1:] if verb else arguments)]
    os.environ["PATH"] = f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    if verb != "site":  # whose folders are named from where the user stands
        os.chdir(ROOT)
    if os.name != "nt":
        os.execv(command[0], command)  # so that stopping this process stops JupyterLab
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C is for the program that we start
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("\nStopped. Run the same command again to carry on.")
