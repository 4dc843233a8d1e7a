"""Brian2's own environment, as it needs an older NumPy than hetlif may use."""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LOCK = ROOT / "envs" / "brian2.lock"
FOLDER = ROOT / ".venv-brian2"
PYTHON = FOLDER / "bin" / "python"
STAMP = FOLDER / f"installed-{hashlib.sha256(LOCK.read_bytes()).hexdigest()[:12]}"


def install() -> None:
    """Build the environment from its lock file, unless that is done."""
    if not (shutil.which("make") and shutil.which("g++")):
        sys.exit("Brian2 needs g++ and make. Install them (on Debian: build-essential).")
    if not (STAMP.exists() and PYTHON.exists()):
        subprocess.run([sys.executable, "-m", "venv", "--clear", FOLDER], check=True)
        subprocess.run([PYTHON, "-m", "pip", "install", "-q", "--no-deps", "-r", LOCK], check=True)
        STAMP.touch()


if __name__ == "__main__":
    install()
