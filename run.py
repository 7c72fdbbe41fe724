#!/usr/bin/env python3
"""Run planfolio from a clone, on a machine that has only Python 3.11 or later.

    python run.py ARGUMENTS...    the `planfolio` command
    python run.py test [ARGS...]  the tests

The first run makes the environment `.venv` from the lock files; later runs find it ready.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PYTEST = ["pytest", "--quiet", "--numprocesses=auto", "--maxprocesses=4"]


def call(*command: "str | Path") -> bool:
    return subprocess.call(list(map(str, command)), cwd=ROOT, stdout=sys.stderr) == 0


def set_up(lock: str) -> None:
    stamp = ENVIRONMENT / f"{lock}.installed"
    wanted = hashlib.sha256(b"".join((ROOT / name).read_bytes() for name in (lock, "pyproject.toml")) + bytes(ROOT))
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted.hexdigest():
        return
    print("Setting up .venv. This takes a minute or two, once.", file=sys.stderr, flush=True)
    # Some systems ship Python without the module that puts pip into an environment. Their own pip serves then.
    if not PYTHON.exists() and not call(sys.executable, "-m", "venv", ENVIRONMENT):
        call(sys.executable, "-m", "venv", "--clear", "--without-pip", ENVIRONMENT)
    own_pip = PYTHON.exists() and subprocess.call([PYTHON, "-c", "import pip"], stderr=subprocess.DEVNULL) == 0
    pip = [PYTHON, "-m", "pip"] if own_pip else [sys.executable, "-m", "pip", "--python", PYTHON]
    install = [*pip, "install", "--quiet", "--disable-pip-version-check"]
    if not call(*install, "--no-deps", "--requirement", lock, "--editable", "."):
        print("The locked versions don't install here. Trying the newest that do.", file=sys.stderr, flush=True)
        if not call(*install, "--editable", ".[dev]" if "dev" in lock else "."):
            sys.exit("The set-up failed. See pip's message above, and check the network connection.")
    stamp.write_text(wanted.hexdigest())


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("planfolio needs Python 3.11 or later.")
    testing = arguments[:1] == ["test"]
    set_up("requirements-dev.lock" if testing else "requirements.lock")
    if testing:
        os.chdir(ROOT)
        call(PYTHON, "-m", "planfolio", "compile")
    command = [str(PYTHON), "-m", *([*PYTEST, *arguments[1:]] if testing else ["planfolio", *arguments])]
    if os.name != "nt":
        os.execv(PYTHON, command)
    child = subprocess.Popen(command)
    while child.poll() is None:
        try:  # noqa: SIM105
            child.wait()
        except KeyboardInterrupt:  # the child has it too, and still prints its best plan
            pass
    return child.returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
