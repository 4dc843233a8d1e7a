"""Arithmetic on a network's parameters. It is parsed into a tree, and never run as code."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from hetlif.checked import exact_number

MAX_CHARACTERS = 200
MAX_VALUE = 1e15
FUNCTIONS = {"sqrt": math.sqrt, "log": math.log, "exp": math.exp}

_SIGNS: dict[type, Callable[[float], float]] = {ast.USub: operator.neg, ast.UAdd: operator.pos}
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_GRAMMAR = "Use numbers with no unit, parameters, + - * / **, brackets, sqrt, log and exp."


def expression(given: Any) -> float | str:
    """Return a number, or else arithmetic on parameters in a spelling that ignores spaces."""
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
    """Return the parameters that an expression uses."""
    return _names(_tree(text))


def evaluated(given: float | str, parameters: Mapping[str, float]) -> float:
    """Return the value of what `expression` gave."""
    if not isinstance(given, str):
        return given
    try:
        value = _value(_tree(given), parameters.__getitem__)
    except OverflowError:
        value = math.inf
    except (ValueError, ZeroDivisionError):
        at = "".join(f", with {name} = {parameters[name]:g}" for name in sorted(names_in(given)))
        raise ValueError(
            f"{given} has no value{at}. Avoid dividing by 0, and roots or logarithms below it."
        ) from None
    return _bounded(value, given)


def folded(given: float | str, values: Mapping[str, float]) -> str:
    """Return an expression with these values put in, and with all that they settle worked out.

    A number becomes text too, so that it cannot be told from arithmetic that has its value.
    """
    tree = _tree(given) if isinstance(given, str) else ast.Constant(given)
    return ast.unparse(_folded(tree, values))


def _folded(node: Any, values: Mapping[str, float]) -> ast.expr:
    if _names(node) <= values.keys():
        value = _value(node, values.__getitem__)
        size = ast.Constant(abs(value))
        # As one constant, -2 would be written without its brackets in (-2) ** g.
        return ast.UnaryOp(ast.USub(), size) if value < 0 else size
    match node:
        case ast.UnaryOp(sign, operand):
            return ast.UnaryOp(sign, _folded(operand, values))
        case ast.BinOp(left, how, right):
            return ast.BinOp(_folded(left, values), how, _folded(right, values))
        case ast.Call(function, [argument]):
            return ast.Call(function, [_folded(argument, values)], [])
    return ast.Name(node.id)


def _names(tree: ast.expr) -> set[str]:
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} - FUNCTIONS.keys()


def _bounded(value: float, text: str) -> float:
    if not abs(value) <= MAX_VALUE:
        raise ValueError(f"{text} is larger than the limit of {MAX_VALUE:g}. Give less.")
    return value + 0.0  # -0.0 would hash apart from 0.0


@lru_cache(2**12)
def _tree(text: str) -> ast.expr:
    with suppress(SyntaxError):
        # A letter straight after a number is a unit, or a notation such as 0x10.
        is_plain = not re.search(r"(?<![\w.])[\d.]+(?![\d.]|[eE][-+]?\d)\w", text)
        if is_plain and re.fullmatch(r"[\w.+\-*/() ]+", text, re.ASCII):
            tree = ast.parse(text, mode="eval").body
            if _is_arithmetic(tree):
                return tree
    raise ValueError(f"{text[:60]!r} is not a number or arithmetic. {_GRAMMAR}")


def _is_arithmetic(node: ast.expr) -> bool:
    match node:
        case ast.Constant(value):
            return type(value) in (int, float)
        case ast.Name(name):
            return name not in FUNCTIONS
        case ast.UnaryOp(sign, operand):
            return type(sign) in _SIGNS and _is_arithmetic(operand)
        case ast.BinOp(left, how, right):
            return type(how) in _OPERATORS and _is_arithmetic(left) and _is_arithmetic(right)
        case ast.Call(ast.Name(name), [argument], []):
            return name in FUNCTIONS and _is_arithmetic(argument)
    return False


def _value(node: Any, parameter: Callable[[str], float]) -> float:
    """All is in floats, so no power takes long."""
    match node:
        case ast.Name(name):
            return parameter(name)
        case ast.UnaryOp(sign, operand):
            return _SIGNS[type(sign)](_value(operand, parameter))
        case ast.BinOp(left, how, right):
            return _OPERATORS[type(how)](_value(left, parameter), _value(right, parameter))
        case ast.Call(ast.Name(name), [argument]):
            return FUNCTIONS[name](_value(argument, parameter))
    return float(node.value)
