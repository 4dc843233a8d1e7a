"""Hashes of code, which tie each result to the code that made it."""

import ast
import hashlib
import json
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parent

# These draw the random numbers, and compile the steps.
_LIBRARIES = ("numpy", "scipy", "numba")

# What `_parsed` has found, by a hash of all that it was given. The workflow keeps this between
# runs, as parsing every module takes longer than all the rest of its planning.
PARSED: dict[str, tuple[str, list[str]]] = {}


def digest(*parts: Any) -> str:
    """Return a short hash of JSON data, in which the order of keys does not matter."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


def library_versions() -> dict[str, str]:
    """Return the versions of the libraries that decide a simulated number."""
    return {name: version(name) for name in _LIBRARIES}


def code_hash(*modules: str, with_messages: bool = False) -> str:
    """Hash modules, and all that they import from hetlif or from their own package.

    Comments, docstrings and layout do not count. Nor, unless `with_messages`, do the words of
    errors and warnings, or the descriptions of parameters.
    """
    packages = {"hetlif", *(name.partition(".")[0] for name in modules)}
    hashes, waiting, seen = {}, list(modules), set()
    while waiting:
        name = waiting.pop()
        if name in seen or name.partition(".")[0] not in packages:
            continue
        seen.add(name)
        if (path := _source(name)).is_file():
            source = path.read_bytes()
            key = digest(name, hashlib.sha256(source).hexdigest(), with_messages, _own_hash())
            if key not in PARSED:
                PARSED[key] = _parsed(name, source, with_messages)
            hashes[name], imported = PARSED[key]
            waiting += imported
    return digest(hashes)


@cache
def _source(module: str) -> Path:
    top, *parts = module.split(".")
    found = find_spec(top)
    if found is None or not found.origin:
        raise ModuleNotFoundError(f"No module named {top!r}")
    origin = Path(found.origin)
    return origin.parent.joinpath(*parts).with_suffix(".py") if parts else origin


@cache
def _own_hash() -> str:
    return hashlib.sha256(Path(__file__).read_bytes()).hexdigest()


def _parsed(module: str, source: bytes, with_messages: bool) -> tuple[str, list[str]]:
    """Return the hash of one module's syntax tree, and all that may be modules that it imports."""
    names: list[str] = []

    def outline(node: Any) -> Any:
        """Return a tree as JSON data, without empty fields, as new Pythons add more of them."""
        if isinstance(node, list):
            return [outline(item) for item in node if not _is_docstring(item)]
        if not isinstance(node, ast.AST):
            return repr(node)
        match node:
            case ast.Import(aliases):
                names.extend(alias.name for alias in aliases)
            case ast.ImportFrom(name, aliases, level):
                parent = module.split(".")[:-level] if level else []
                base = ".".join(filter(None, [*parent, name]))
                names.extend([base, *(f"{base}.{alias.name}" for alias in aliases)])
            case ast.Call() | ast.Assign() if not with_messages:
                _drop_message(node)
        fields = ast.iter_fields(node)
        return [type(node).__name__, {k: outline(v) for k, v in fields if v not in (None, [])}]

    hashed = digest(outline(ast.parse(source, _source(module))))
    return hashed, [name for name in names if "." in name]


def _drop_message(node: ast.AST) -> None:
    match node:
        case ast.Call(ast.Name(name)) if name == "warn" or name.endswith("Error"):
            node.args = []
        case ast.Call(ast.Name("parameter")):
            node.args, node.keywords = node.args[:1], []  # all but the default
        case ast.Assign([ast.Name("_WORDING")]):
            node.value = ast.Constant(None)


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
