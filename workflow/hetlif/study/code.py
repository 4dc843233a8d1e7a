"""Hashes of the package's own code, which tie each result to the code that made it."""

import ast
import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parent.parent

# These check values and word errors. The values enter a key themselves, so a new default or a
# reworded message need not cost a simulation.
DEFINITIONS = frozenset({"hetlif.errors", "hetlif.model.checked", "hetlif.model.parameters"})


def digest(*parts: Any) -> str:
    """Return a short hash of JSON data, in which the order of keys does not matter."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]


@cache
def code_hash(*modules: str, with_definitions: bool = False) -> str:
    """Hash modules and all of hetlif that they import, without comments, docstrings or layout."""
    hashes, waiting = {}, list(modules)
    while waiting:
        name = waiting.pop()
        if name not in hashes and (with_definitions or name not in DEFINITIONS):
            hashes[name], imported = _parsed(name)
            waiting += imported
    return digest(hashes)


def package_digest() -> str:
    """Hash the bytes of every source file: a quick way to see that none has changed."""
    sources = b"".join(path.read_bytes() for path in sorted(PACKAGE.rglob("[!.]*.py")))
    return hashlib.sha256(sources).hexdigest()


def forget_code() -> None:
    """Make the next hash read the sources again."""
    code_hash.cache_clear()
    _parsed.cache_clear()


def _source(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


@cache
def _parsed(module: str) -> tuple[str, list[str]]:
    """Return the hash of one module's syntax tree, and the modules of hetlif that it imports."""
    tree = ast.parse(_source(module).read_bytes(), _source(module))
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = module.split(".")[: -node.level] if node.level else []
            base = ".".join(filter(None, [*parent, node.module]))
            names += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    own = [name for name in names if name.startswith("hetlif.") and _source(name).is_file()]
    return digest(_outline(tree)), own


def _outline(node: Any) -> Any:
    """Return a tree as JSON data. Empty fields are left out, as new Pythons add more of them."""
    if isinstance(node, list):
        return [_outline(item) for item in node if not _is_docstring(item)]
    if not isinstance(node, ast.AST):
        return repr(node)
    fields = ast.iter_fields(node)
    return [type(node).__name__, {k: _outline(v) for k, v in fields if v is not None and v != []}]


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
