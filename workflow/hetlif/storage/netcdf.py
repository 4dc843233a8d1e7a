"""Files on disk: written whole or not at all, and read whole so that none stays open."""

import hashlib
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING
from uuid import uuid4

from hetlif.errors import InputError, unwritable
from hetlif.metadata import FORMAT_VERSION

if TYPE_CHECKING:
    import xarray as xr

    Only = Collection[str] | Callable[[xr.Variable], bool] | None

PARTIAL_PREFIX = ".partial-"
_SEAL_START = b"\nhetlif sha256 "
_SEAL_BYTES = len(_SEAL_START) + 65
# netCDF-C is not thread-safe, and xarray's own lock leaves out the reading of attributes.
_NETCDF = Lock()


class DamagedFileError(InputError):
    """A data file that cannot be read."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(f"{path} is truncated or damaged ({cause}).")
        self.path = path


@contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which becomes `path` once it is on disk."""
    partial = path.with_name(f"{PARTIAL_PREFIX}{uuid4().hex}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        if durable:
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        if os.path.lexists(partial):
            os.truncate(partial, 0)  # HDF5 keeps a failed file open, and so its space
            partial.unlink()


def write_text(text: str, path: Path, durable: bool = True) -> None:
    """Write UTF-8 text. Unless `durable`, do not wait for it to reach the disk."""
    with replacing(path, durable) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def save(dataset: "xr.Dataset", path: Path) -> None:
    """Write a dataset as compressed NetCDF, followed by the checksum of those bytes."""
    packed = {"zlib": True, "complevel": 1, "shuffle": True}
    encoding = {
        name: packed
        for name, variable in dataset.data_vars.items()
        if variable.size > 256 and variable.dtype.kind in "fiu"
    }
    with replacing(path) as partial:
        # HDF5 reports a missing permission and a full disk alike, so Python meets them first.
        partial.touch()
        try:
            with _NETCDF:
                dataset.drop_encoding().to_netcdf(partial, engine="netcdf4", encoding=encoding)
        except PermissionError:
            raise OSError("the disk is full, or a quota is used up") from None
        except RuntimeError as error:
            raise OSError(f"the disk is full, or a quota is used up ({error})") from None
        with partial.open("rb+") as file:
            file.write(_seal(file.read()))


def checked_bytes(path: Path) -> bytes:
    """Return a NetCDF file without its checksum, or raise DamagedFileError.

    HDF5 ignores what lies past the end that its header names. So a file that goes on for just the
    length of a checksum must end in the right one, and a file that does not was written without.
    """
    data = path.read_bytes()
    body, ending = data[:-_SEAL_BYTES], data[-_SEAL_BYTES:]
    if not ending.startswith(_SEAL_START) and _hdf5_end(data) != len(body):
        if _hdf5_end(data) > len(data) or not data.strip(b"\0"):
            raise DamagedFileError(path, "it ends too soon")
        return data
    if ending != _seal(body):
        raise DamagedFileError(path, "its checksum does not match")
    return body


def read(path: str | Path, only: "Only" = None) -> "xr.Dataset":
    """Return a file as it was saved, or `only` some variables: their names, or a test of each."""
    import netCDF4
    import xarray as xr
    from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path} does not exist. Check the path, or run its study first.")
    try:
        data = checked_bytes(path)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).") from None
    try:
        # From memory, since HDF5 would lock the file, which some file systems refuse.
        with _NETCDF, NETCDF4_PYTHON_LOCK:
            store = netCDF4.Dataset(uuid4().hex, memory=data)
        with (
            _NETCDF,
            xr.open_dataset(xr.backends.NetCDF4DataStore(store), decode_timedelta=False) as file,
        ):
            if callable(only):
                only = [
                    str(n) for n, variable in file.data_vars.variables.items() if only(variable)
                ]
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
    dataset.set_close(None)
    return dataset


def _seal(body: bytes) -> bytes:
    return _SEAL_START + hashlib.sha256(body).hexdigest().encode() + b"\n"


def _hdf5_end(data: bytes) -> int:
    """Return the end-of-file address in an HDF5 superblock, or -1 for any other kind of file."""
    if not data.startswith(b"\x89HDF") or len(data) < 48:
        return -1
    offset = {0: 40, 1: 44}.get(data[8], 28)
    return int.from_bytes(data[offset : offset + 8], "little")
