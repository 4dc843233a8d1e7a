"""Files on disk: written whole or not at all, and read whole so that none stays open."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from hetlif.errors import InputError, unwritable
from hetlif.metadata import FORMAT_VERSION

if TYPE_CHECKING:
    import xarray as xr

PARTIAL_PREFIX = ".partial-"


class DamagedFileError(InputError):
    """A data file that cannot be read."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(f"{path} is truncated or damaged ({cause}).")
        self.path = path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which becomes `path` once it is on disk."""
    partial = path.with_name(f"{PARTIAL_PREFIX}{uuid4().hex}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        if os.path.lexists(partial):
            partial.unlink()


def write_text(text: str, path: Path) -> None:
    """Write UTF-8 text."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def save(dataset: "xr.Dataset", path: Path) -> None:
    """Write a dataset as compressed NetCDF."""
    packed = {"zlib": True, "complevel": 1, "shuffle": True, "fletcher32": True}
    encoding = {
        name: packed
        for name, variable in dataset.data_vars.items()
        if variable.size > 256 and variable.dtype.kind in "fiu"
    }
    with replacing(path) as partial:
        # HDF5 reports a missing permission and a full disk alike, so Python meets them first.
        partial.touch()
        try:
            dataset.drop_encoding().to_netcdf(partial, engine="netcdf4", encoding=encoding)
        except PermissionError:
            raise OSError("the disk is full, or a quota is used up") from None
        except RuntimeError as error:
            raise OSError(f"the disk is full, or a quota is used up ({error})") from None


def load(path: str | Path, only: Collection[str] | None = None) -> "xr.Dataset":
    """Read a NetCDF file of hetlif's into memory, or `only` these variables, and close it."""
    import xarray as xr

    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path} does not exist. Check the path, or run its study first.")
    try:
        with xr.open_dataset(path, engine="netcdf4", decode_timedelta=False) as file:
            dataset = (file if only is None else file[[n for n in only if n in file]]).load()
    except (OSError, RuntimeError, ValueError, KeyError, AttributeError) as error:
        raise DamagedFileError(path, getattr(error, "strerror", None) or error) from None
    version = dataset.attrs.get("format_version")
    if version is None:
        raise DamagedFileError(path, "it has no format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, and this hetlif reads up to {FORMAT_VERSION}. "
            "Upgrade hetlif to open it."
        )
    return dataset
