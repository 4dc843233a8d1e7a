"""Where a table comes from: a text file, a workbook or memory."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from hetlif.errors import InputError
from hetlif.readers.sheet import Limits, Sheet, check_size
from hetlif.readers.table_keys import TableFile

# A path, or a table in memory.
Source: TypeAlias = Any

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_AS_CSV = "as CSV, with a named column for each quantity, such as unit and time_s for spikes"
_IF_MATLAB = (
    f"a MATLAB file. Save its data {_AS_CSV}, as in writetable(table(unit(:), time_s(:), "
    "'VariableNames', {'unit', 'time_s'}), 'spikes.csv')"
)
# What to do about a file of another kind, by its first bytes.
_OTHER_KINDS = {
    b"MATLAB 5.0 MAT": _IF_MATLAB,
    b"MATLAB 7.3 MAT": _IF_MATLAB,
    b"\x93NUMPY": f"a NumPy array. If it is of a Phy folder, give that. Else save it {_AS_CSV}",
    b"\x89HDF": f"an HDF5 file. If it is NWB, end its name in .nwb. Else save its data {_AS_CSV}",
}


def in_folder(file: str, folder: Path) -> Path:
    """Return the path of a file that a study names, perhaps with Windows's backslashes."""
    return folder / Path(file.replace("\\", "/")).expanduser()


def is_path(source: Source) -> bool:
    """Return whether the source names a file."""
    return isinstance(source, str | PathLike)


def source_name(source: Source) -> str:
    """Return a short name for the source, without any folder."""
    if is_path(source):
        return Path(source).name or Path(source).resolve().name
    if "spike_unit" in getattr(source, "data_vars", ()):
        return source.attrs.get("source", "the given recording")
    return "the given table"


def read_sheet(
    source: Source,
    names: Sequence[str],
    entry: TableFile,
    limits: Limits,
    labels: Sequence[str] = (),
) -> Sheet:
    """Return the table that has columns of these names. A file is known by its content."""
    # These load pandas, for which a study with no table should not wait.
    from hetlif.readers.delimited import read_delimited
    from hetlif.readers.in_memory import read_in_memory
    from hetlif.readers.workbook import read_workbook

    content = _content(Path(source).expanduser(), limits) if is_path(source) else None
    is_workbook = content is not None and content.startswith(_WORKBOOK_STARTS)
    if entry.sheet is not None and not is_workbook:
        raise InputError("only an xlsx workbook has sheets. Leave `sheet` out.")
    if entry.encoding is not None and (is_workbook or content is None):
        raise InputError("only a text file has an encoding. Leave `encoding` out.")
    if content is None:
        return read_in_memory(source, names)
    if is_workbook:
        return read_workbook(content, names, entry.sheet, limits)
    return read_delimited(content, names, labels, entry.encoding, limits)


def _content(path: Path, limits: Limits) -> bytes:
    try:
        if not path.is_file():
            raise InputError("there is no such file. Check the path.")
        _refuse_other_kinds(path)
        check_size(path.stat().st_size, limits.file_mb, "the file takes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path and its permissions.") from None


def _refuse_other_kinds(path: Path) -> None:
    with path.open("rb") as file:
        start = file.read(32)
    for signature, kind in _OTHER_KINDS.items():
        if start.startswith(signature):
            raise InputError(f"this is not a table, but {kind}.")
    # MATLAB's oldest format has no signature, and its option -ascii writes text.
    if path.suffix.lower() == ".mat" and b"\0" in start:
        raise InputError(f"this is not a table, but {_IF_MATLAB}.")
