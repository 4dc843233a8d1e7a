"""Another simulator's own environment, as it may need other libraries than hetlif uses."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from hetlif.hashing import digest

ROOT = Path(__file__).resolve().parent.parent


class Environment(NamedTuple):
    """A file in envs/, for pip (.lock) or micromamba (.yaml), and the programs that it needs."""

    file: str
    programs: tuple[str, ...]

    @property
    def folder(self) -> Path:
        return ROOT / f".venv-{Path(self.file).stem}"

    @property
    def python(self) -> Path:
        return self.folder / "bin" / "python"

    @property
    def stamp(self) -> Path:
        """The file that says that this very list of packages is installed."""
        return self.folder / f"installed-{digest((ROOT / 'envs' / self.file).read_text('utf-8'))}"

    def install(self) -> None:
        """Build the environment, unless that is done."""
        if missing := [name for name in self.programs if not shutil.which(name)]:
            sys.exit(f"envs/{self.file} needs {' and '.join(missing)} on the PATH. Install that.")
        if self.stamp.exists() and self.python.exists():
            return
        file = ROOT / "envs" / self.file
        if file.suffix == ".lock":
            subprocess.run([sys.executable, "-m", "venv", "--clear", self.folder], check=True)
            command: list[str | Path] = [self.python, "-m", "pip", "install", "--no-deps", "-r"]
        else:
            command = ["micromamba", "create", "--yes", "--prefix", self.folder, "--file"]
        subprocess.run([*command, file, "--quiet"], check=True, stdout=sys.stderr)
        self.stamp.touch()


ENVIRONMENTS = {
    "brian2": Environment("brian2.lock", ("g++", "make")),
    "nest": Environment("nest.lock", ()),
}

if __name__ == "__main__":
    ENVIRONMENTS[sys.argv[1]].install()
