"""Makes the operators' zip in dist/: natively on Windows, and under Wine elsewhere."""

import subprocess
import sys
import venv
from pathlib import Path

import wine

BUILD = Path(__file__).resolve().parent


def make_zip() -> None:
    if sys.platform == "win32":
        folder = BUILD.parent / ".work" / "windows"
        venv.create(folder, clear=True, with_pip=True)
        python = folder / "Scripts" / "python.exe"
        subprocess.run([python, "-m", "pip", "install", "--no-deps", "-r", wine.REQUIREMENTS], check=True)
        subprocess.run([python, BUILD / "freeze.py"], check=True)
    else:
        done = wine.run(wine.windows_python(), wine.windows_path(BUILD / "freeze.py"))
        print(done.stdout, done.stderr, sep="", end="")
        done.check_returncode()


if __name__ == "__main__":
    make_zip()
