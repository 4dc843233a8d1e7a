"""The errors and warnings that users see, and the help that goes into them."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from inspect import currentframe
from itertools import takewhile
from traceback import walk_stack


class InputError(ValueError):
    """Something that the user can put right. Commands print it without a traceback."""


class UnsupportedError(InputError):
    """A theory was asked about a feature of the network that it cannot handle."""


class HetlifWarning(UserWarning):
    """Something to know before trusting a result, as opposed to another library's warning."""


def warn(*notes: object) -> None:
    """Warn of each Note or sentence, at the line that called the public function."""
    callers = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(currentframe()))
    within_hetlif = len(list(takewhile(lambda name: name.startswith("hetlif."), callers)))
    for note in notes:
        warnings.warn(HetlifWarning(note), stacklevel=within_hetlif + 1)


def shows_progress(choice: bool | None) -> bool:
    """Say whether to show a progress bar: as chosen, or else in a notebook or a terminal."""
    return ("ipykernel" in sys.modules or sys.stderr.isatty()) if choice is None else choice


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return a sentence that offers the known name nearest to `word`, or else all of them."""
    names = list(known)
    typed = str(word).lower()
    lower = {name.lower(): name for name in names}
    nearest = get_close_matches(typed, lower, n=1) or [n for n in lower if n.startswith(typed)]
    if nearest:
        return f"Did you mean {lower[nearest[0]]!r}?"
    return f"Choose from: {', '.join(names)}." if names else "None is defined."


def unwritable(path: object, error: OSError) -> InputError:
    """Return the error for a file that the system refused."""
    return InputError(
        f"cannot write {path}: {error.strerror or error}. Free some space or make the folder "
        "writable, then run the same command again."
    )


@contextmanager
def exit_on_input_error() -> Iterator[None]:
    """End the program with a message and no traceback, if the user can put the matter right."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {unwritable(error.filename or 'a file', error)}")
