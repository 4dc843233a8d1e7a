"""A study file as nested dicts, lists and strings.

YAML's own guesses (`no` is false, `010` is 8, `1e-3` is text) are never made: each value stays
text until the parameter that it belongs to reads it.
"""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from hetlif.errors import InputError

MAX_FILE_BYTES = 64 * 1024
MAX_DEPTH = 20
MAX_VALUES = 200_000

_DECIMAL_COMMA = "If that is a decimal comma, write a point; if not, put a space after the comma."


class _LineError(Exception):
    def __init__(self, where: Any, problem: str) -> None:
        super().__init__(f"line {where.start_mark.line + 1}: {problem}")


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a study file, or say which line is wrong and how to mend it."""
    text = _text_of(path)
    try:
        _check_depth(text)
        root = yaml.compose(text, Loader=yaml.BaseLoader)
        content = None if root is None else _Builder().build(root, depth=0)
    except _LineError as error:
        raise InputError(f"{path}: {error}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}: {_syntax_problem(error, text)}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: holds control characters. Save it as plain UTF-8.") from None
    if not content:
        raise InputError(f"{path}: the file is empty. Give it a 'study:' name and 'sweeps:'.")
    if not isinstance(content, dict):
        raise InputError(f"{path}: a study is made of 'key: value' lines, such as 'study: mine'.")
    return content


def _text_of(path: Path) -> str:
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
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: its encoding is not UTF-8. Save it again as UTF-8.")
    return text.replace("\N{NO-BREAK SPACE}", " ")


def _check_depth(text: str) -> None:
    depth = 0
    for event in yaml.parse(text, Loader=yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise _LineError(event, f"nesting is deeper than the limit of {MAX_DEPTH} levels.")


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

    def build(self, node: yaml.Node, depth: int) -> Any:
        self.count += 1
        if self.count > MAX_VALUES or depth > MAX_DEPTH:
            raise _LineError(
                node,
                f"aliases expand past the limit of {MAX_VALUES:,} values or {MAX_DEPTH} levels. "
                "Write the values out.",
            )
        if not node.tag.endswith(("2002:str", "2002:seq", "2002:map")):
            raise _LineError(node, "a study has no use for '!' tags. Remove the tag.")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth)
        if isinstance(node, yaml.SequenceNode):
            _check_list_commas(node.value)
            return [self.build(item, depth + 1) for item in node.value]
        assert isinstance(node, yaml.ScalarNode)
        is_null = node.style is None and node.value in ("", "~", "null", "Null", "NULL")
        return None if is_null else node.value

    def _mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Any]:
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
            if ":" in key.value:
                raise _LineError(key, f"{key.value!r} needs a space after its colon.")
            own[key.value] = self.build(value, depth + 1)
        merged = own.pop("<<", [])
        for inherited in merged if isinstance(merged, list) else [merged]:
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
