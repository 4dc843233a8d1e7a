"""Arithmetic that users write. It is parsed into a tree, and never run as code."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hetlif.checked import exact_number
from hetlif.networks.streams import portable

MAX_CHARACTERS = 200
MAX_VALUE = 1e15
CONSTANTS = {"pi": math.pi}
# The two cells of a synapse, as in source.hub.
ENDS = ("source", "target")


class _Function(NamedTuple):
    of_numbers: Callable[..., float]
    of_arrays: Callable[..., Any]
    arguments: int = 1


def _power(base: Any, exponent: Any) -> Any:
    if np.ndim(exponent) == 0 and exponent == 2:
        return base * base
    return portable(np.power(base, exponent))


FUNCTIONS = {
    "sqrt": _Function(math.sqrt, np.sqrt),
    "log": _Function(math.log, lambda x: portable(np.log(x))),
    "exp": _Function(math.exp, lambda x: portable(np.exp(x))),
    "sin": _Function(math.sin, lambda x: portable(np.sin(x))),
    "cos": _Function(math.cos, lambda x: portable(np.cos(x))),
    "abs": _Function(abs, np.abs),
    "min": _Function(min, np.minimum, 2),
    "max": _Function(max, np.maximum, 2),
    # The distance on a circle of length 1.
    "ring": _Function(lambda d: abs(d - round(d)), lambda d: np.abs(d - np.rint(d))),
}
_SIGNS: dict[type, Callable[[Any], Any]] = {ast.USub: operator.neg, ast.UAdd: operator.pos}
_OPERATORS = {
    ast.Add: _Function(operator.add, np.add),
    ast.Sub: _Function(operator.sub, np.subtract),
    ast.Mult: _Function(operator.mul, np.multiply),
    ast.Div: _Function(operator.truediv, np.divide),
    ast.Pow: _Function(math.pow, _power),
}
_GRAMMAR = (
    "Use numbers with no unit, parameters, + - * / **, brackets, pi, sqrt, log, exp, sin, cos, "
    "abs, ring, min(a, b) and max(a, b)."
)


def expression(given: Any) -> float | str:
    """Return a number, or else arithmetic on names in a spelling that ignores spaces."""
    if isinstance(given, list | tuple | dict):
        raise ValueError("takes one number, or arithmetic on parameters. Give one such as 2 * g.")
    if not isinstance(given, str) or re.fullmatch(r"[-+\u2212\d.,\s]*,\d+", given):
        return _bounded(float(exact_number(given)), str(given))
    text = " ".join(given.replace("\N{MINUS SIGN}", "-").split())
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"is longer than the limit of {MAX_CHARACTERS} characters. Shorten it.")
    with suppress(ValueError):  # such as 010, which Python's grammar refuses
        text = repr(float(exact_number(text)))
    return ast.unparse(_tree(text)) if names_in(text) else evaluated(text, {})


def names_in(text: str) -> set[str]:
    """Return the names that an expression uses, such as g and source.hub."""
    return _names(_tree(text))


def evaluated(given: float | str, parameters: Mapping[str, float]) -> float:
    """Return the value of what `expression` gave."""
    if not isinstance(given, str):
        return given
    return _bounded(_number(_tree(given), parameters), given)


def on_arrays(text: str, arrays: Mapping[str, Any]) -> Any:
    """Return an expression's value for each entry of these arrays; NaN where it has none."""
    with np.errstate(all="ignore"):
        return _value(_tree(text), arrays, are_arrays=True)


def folded(given: float | str, values: Mapping[str, float]) -> str:
    """Return an expression with these values put in, and with all that they settle worked out.

    A number becomes text too, so that it cannot be told from arithmetic that has its value.
    """
    tree = _tree(given) if isinstance(given, str) else ast.Constant(given)
    return ast.unparse(_folded(tree, values))


def factors_of(text: str) -> list[str]:
    """Return expressions whose product this is, and none of which is a product or a quotient."""
    match _tree(text):
        case ast.BinOp(left, ast.Mult(), right):
            return factors_of(ast.unparse(left)) + factors_of(ast.unparse(right))
        case ast.BinOp(left, ast.Div(), right):
            divisors = factors_of(ast.unparse(right))
            return factors_of(ast.unparse(left)) + [f"1 / ({one})" for one in divisors]
        case ast.UnaryOp(ast.USub(), operand):
            return ["-1", *factors_of(ast.unparse(operand))]
    return [text]


def _folded(node: Any, values: Mapping[str, float]) -> ast.expr:
    if _names(node) <= values.keys():
        value = _bounded(_number(node, values), ast.unparse(node))
        size = ast.Constant(abs(value))
        # As one constant, -2 would be written without its brackets in (-2) ** g.
        return ast.UnaryOp(ast.USub(), size) if value < 0 else size
    match node:
        case ast.UnaryOp(sign, operand):
            return ast.UnaryOp(sign, _folded(operand, values))
        case ast.BinOp(left, how, right):
            return ast.BinOp(_folded(left, values), how, _folded(right, values))
        case ast.Call(function, arguments):
            return ast.Call(function, [_folded(one, values) for one in arguments], [])
    return node


def _names(node: ast.AST) -> set[str]:
    if isinstance(node, ast.Name | ast.Attribute):
        return {ast.unparse(node)}
    parts = node.args if isinstance(node, ast.Call) else ast.iter_child_nodes(node)
    return {name for part in parts for name in _names(part)}


def _number(node: ast.expr, parameters: Mapping[str, float]) -> float:
    try:
        return _value(node, parameters, are_arrays=False)
    except OverflowError:
        return math.inf
    except (ValueError, ZeroDivisionError):
        at = "".join(f", with {name} = {parameters[name]:g}" for name in sorted(_names(node)))
        raise ValueError(
            f"{ast.unparse(node)} has no value{at}. Avoid dividing by 0, and roots or logarithms "
            "below it."
        ) from None


def _bounded(value: float, text: str) -> float:
    if not abs(value) <= MAX_VALUE:
        raise ValueError(f"{text} is larger than the limit of {MAX_VALUE:g}. Give less.")
    return value + 0.0  # -0.0 would hash apart from 0.0


@lru_cache(2**12)
def _tree(text: str) -> ast.expr:
    with suppress(SyntaxError):
        # A letter straight after a number is a unit, or a notation such as 0x10.
        is_plain = not re.search(r"(?<![\w.])[\d.]+(?![\d.]|[eE][-+]?\d)\w", text)
        if is_plain and re.fullmatch(r"[\w.,+\-*/() ]+", text, re.ASCII):
            tree = ast.parse(text, mode="eval").body
            if _is_arithmetic(tree):
                return tree
    if text.count("(") > text.count(")"):
        raise ValueError(
            f"{text[:60]!r} lacks a closing bracket. Add it; or if the expression has a comma, "
            "put it in quotes, as YAML ends it there inside { } and [ ]."
        )
    raise ValueError(f"{text[:60]!r} is not a number or arithmetic. {_GRAMMAR}")


def _is_arithmetic(node: ast.expr) -> bool:
    match node:
        case ast.Constant(value):
            return type(value) in (int, float)
        case ast.Name():
            return True
        case ast.Attribute(ast.Name(end)):
            return end in ENDS
        case ast.UnaryOp(sign, operand):
            return type(sign) in _SIGNS and _is_arithmetic(operand)
        case ast.BinOp(left, how, right):
            return type(how) in _OPERATORS and _is_arithmetic(left) and _is_arithmetic(right)
        case ast.Call(ast.Name(name), arguments, []) if name in FUNCTIONS:
            is_complete = len(arguments) == FUNCTIONS[name].arguments
            return is_complete and all(map(_is_arithmetic, arguments))
    return False


def _value(node: Any, values: Mapping[str, Any], are_arrays: bool) -> Any:
    """All is in floats, so no power takes long."""
    match node:
        case ast.Name(name):
            return values[name]
        case ast.Attribute(ast.Name(end), name):
            return values[f"{end}.{name}"]
        case ast.UnaryOp(sign, operand):
            return _SIGNS[type(sign)](_value(operand, values, are_arrays))
        case ast.BinOp(left, how, right):
            function, operands = _OPERATORS[type(how)], [left, right]
        case ast.Call(ast.Name(name), operands):
            function = FUNCTIONS[name]
        case _:
            return float(node.value)
    arguments = [_value(one, values, are_arrays) for one in operands]
    return function.of_arrays(*arguments) if are_arrays else function.of_numbers(*arguments)
