"""Where the rules, profiles and studies that come with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def shipped(relative: str | Path) -> Path:
    """Return a file by its path in the repository. A wheel carries it inside the package."""
    installed = _PACKAGE / "files"
    return (installed if installed.is_dir() else _PACKAGE.parent.parent) / relative
