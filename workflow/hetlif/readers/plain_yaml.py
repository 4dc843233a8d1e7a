"""A study or a network file as nested dicts, lists and strings.

YAML's own guesses (`no` is false, `010` is 8, `1e-3` is text) are never made: each value stays
text until the parameter that it belongs to reads it. In `extra`, which no parameter reads,
what is not in quotes is read as a parameter would read it.
"""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from hetlif.checked import DECIMAL, as_list
from hetlif.errors import InputError

MAX_FILE_BYTES = 64 * 1024
MAX_DEPTH = 20
MAX_VALUES = 200_000

_TOO_DEEP = f"nesting is deeper than the limit of {MAX_DEPTH} levels."
_DECIMAL_COMMA = "If that is a decimal comma, write a point; if not, put a space after the comma."
_FLAGS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)


class Numeral(str):
    """A number as it was typed, which can be told from the same in quotes."""


class _LineError(Exception):
    def __init__(self, where: Any, problem: str) -> None:
        super().__init__(f"line {where.start_mark.line + 1}: {problem}")


def load_yaml(path: Path) -> Any:
    """Return the value that a study or a network file spells."""
    return parse_yaml(_text_of(path), str(path))


def parse_yaml(text: str, source: str, is_extra: bool = False) -> Any:
    """Return the value that some YAML spells. Errors name `source`."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
        return None if root is None else _Builder().build(root, 0, is_extra)
    except RecursionError:
        raise InputError(f"{source}: {_TOO_DEEP}") from None
    except _LineError as error:
        raise InputError(f"{source}: {error}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{source}: {_syntax_problem(error, text)}") from None
    except yaml.YAMLError:
        raise InputError(f"{source}: holds control characters. Save it as plain UTF-8.") from None


def typed(text: str) -> Any:
    """Return the number or the flag that a parameter would read, or else the text."""
    if not re.fullmatch(DECIMAL, spelled := text.strip().replace("\N{MINUS SIGN}", "-")):
        return _FLAGS.get(text.lower(), text)
    return int(spelled) if spelled.lstrip("+-").isdecimal() else float(spelled)


def _text_of(path: Path) -> str:
    """Return the text of a small UTF-8 file."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: is larger than the limit of {MAX_FILE_BYTES // 1024} KiB. "
            "Write long lists as {from, to, step}."
        )
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{path}: its encoding is not UTF-8. Save it again as UTF-8.") from None


def _syntax_problem(error: yaml.MarkedYAMLError, text: str) -> str:
    mark = error.problem_mark
    assert mark is not None
    if "\t" in "".join(text.splitlines()[mark.line : mark.line + 1]):
        return f"line {mark.line + 1}: holds a tab, which YAML does not allow. Use spaces."
    return (
        f"line {mark.line + 1}: {' '.join(filter(None, [error.context, error.problem]))}. "
        "Check the indentation, brackets and quotes there, and that a space follows each colon."
    )


class _Builder:
    """Turns YAML nodes into values, and counts them, since aliases can multiply without end."""

    def __init__(self) -> None:
        self.count = 0

    def build(self, node: yaml.Node, depth: int, is_extra: bool) -> Any:
        self.count += 1
        if depth > MAX_DEPTH:
            raise _LineError(node, _TOO_DEEP)
        if self.count > MAX_VALUES:
            limit = f"the limit of {MAX_VALUES:,} values"
            raise _LineError(node, f"aliases expand past {limit}. Write the values out.")
        if not node.tag.endswith(("2002:str", "2002:seq", "2002:map")):
            raise _LineError(node, "this file has no use for '!' tags. Remove the tag.")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth, is_extra)
        if isinstance(node, yaml.SequenceNode):
            _check_list_commas([] if is_extra else node.value)
            return [self.build(item, depth + 1, is_extra) for item in node.value]
        assert isinstance(node, yaml.ScalarNode)
        if node.style is None and node.value in ("", "~", "null", "Null", "NULL"):
            return None
        if node.style is None and is_extra:
            return typed(node.value)
        is_number = node.style is None and re.fullmatch(DECIMAL, node.value)
        return Numeral(node.value) if is_number else node.value

    def _mapping(self, node: yaml.MappingNode, depth: int, is_extra: bool) -> dict[str, Any]:
        for (key, value), (following, _) in pairwise(node.value):
            if _is_split_number(value, following):
                number = f"{value.value},{following.value}"
                raise _LineError(key, f"{key.value}: {number} has a decimal comma. Write a point.")
        own: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _LineError(key, "a key must be a plain name. Check the brackets there.")
            if key.value in own:
                raise _LineError(key, f"duplicate key {key.value!r}. Keep one of the two.")
            if ":" in key.value and not is_extra:
                raise _LineError(key, f"{key.value!r} needs a space after its colon.")
            own[key.value] = self.build(
                value, depth + 1, is_extra or (depth, key.value) == (0, "extra")
            )
        for inherited in as_list(own.pop("<<", [])):
            if not isinstance(inherited, dict):
                raise _LineError(node, "'<<' takes an alias of 'key: value' pairs, as in *name.")
            own = inherited | own
        return own


def _is_split_number(left: yaml.Node, right: yaml.Node) -> bool:
    """Say whether two values stand as "0,5" does: digits, a comma and digits."""
    return (
        right.start_mark.index == left.end_mark.index + 1
        and isinstance(left.value, str)
        and isinstance(right.value, str)
        and re.fullmatch(r"[-+\u2212]?\d+,\d+([eE]-?\d+)?", f"{left.value},{right.value}")
        is not None
    )


def _check_list_commas(items: list[yaml.Node]) -> None:
    """Refuse [0,5] and [0,5, 1], which have two readings. [1,2,3] and [0,1,1.5] have one."""
    pairs = list(pairwise(items))
    split = [pair for pair in pairs if _is_split_number(*pair)]
    has_point = any(isinstance(item.value, str) and "." in item.value for item in items)
    is_spaced = any(right.start_mark.index > left.end_mark.index + 1 for left, right in pairs)
    if split and (is_spaced or (len(items) == 2 and not has_point)):
        left, right = split[0]
        raise _LineError(left, f"{left.value},{right.value} is ambiguous. {_DECIMAL_COMMA}")
