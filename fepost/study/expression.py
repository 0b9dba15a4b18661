"""Users' arithmetic, parsed and evaluated node by node. Nothing here runs user text as Python."""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError, unknown
from fepost.io.files.nesting import require_shallow_text

_MAX_LENGTH = 20_000
_MAX_CHAIN = 400  # a sum nests as deep as it is long, and printing one takes two calls a level
_TOO_LONG = f"the expression chains more than {_MAX_CHAIN} operations, which is the limit"
_OPERATORS: dict[type, tuple[str, int, Callable[..., Array]]] = {  # symbol, precedence, function
    ast.Add: (" + ", 1, np.add),
    ast.Sub: (" - ", 1, np.subtract),
    ast.Mult: ("*", 2, np.multiply),
    ast.Div: ("/", 2, np.divide),
    ast.Pow: ("^", 3, np.power),
}
_FUNCTIONS: dict[str, Callable[..., Array]] = {
    "ln": np.log, "log": np.log, "log10": np.log10, "exp": np.exp, "sqrt": np.sqrt, "abs": np.abs,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "atan": np.arctan, "tanh": np.tanh,
}  # fmt: skip


class Expression:
    """Numbers, names (which may hold dots), pi, + - * / ^, and the usual functions of one argument."""

    def __init__(self, text: str) -> None:
        if len(text) > _MAX_LENGTH:
            raise FepostError(f"the expression has more than {_MAX_LENGTH:,} characters")
        require_shallow_text(text, "the expression")
        self.names: list[str] = []
        try:
            self._tree = ast.parse(re.sub(r"\bPI\(\)", "pi", text.strip().replace("^", "**")), mode="eval").body
            self._check(self._tree)
        except FepostError:
            raise
        except (RecursionError, MemoryError):
            raise FepostError(_TOO_LONG) from None
        except (SyntaxError, ValueError, OverflowError):
            raise FepostError(f"'{text[:80]}' is not an arithmetic expression") from None
        self._value = _function_of(self._tree)

    def __call__(self, values: Mapping[str, Any]) -> Array:
        """NaN or infinite where the arithmetic has no answer."""
        for name in self.names:
            if name not in values:
                raise unknown("name", name, values)
        with np.errstate(all="ignore"):
            return np.asarray(self._value(values))

    def text(self, constants: Mapping[str, float] | None = None) -> str:
        """With brackets enough to mean the same in a spreadsheet, where -x^2 and a^b^c bind otherwise."""
        return self._text(self._tree, constants or {})[0]

    def _check(self, node: ast.expr, depth: int = 0) -> None:
        if depth > _MAX_CHAIN:
            raise FepostError(_TOO_LONG)
        if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            self._check(node.left, depth + 1)
            self._check(node.right, depth + 1)
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
            self._check(node.operand, depth + 1)
        elif (
            isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and len(node.args) == 1 and not node.keywords
        ):
            if node.func.id.lower() not in _FUNCTIONS:
                raise unknown("function", node.func.id, _FUNCTIONS)
            self._check(node.args[0], depth + 1)
        elif isinstance(node, ast.Name | ast.Attribute) and re.fullmatch(r"[^\W\d_][\w.]*", name := _spelt(node)):
            if name not in (*self.names, "pi"):
                self.names.append(name)
        elif not (isinstance(node, ast.Constant) and _is_finite_number(node.value)):
            raise FepostError(f"'{ast.unparse(node)[:80]}' is not allowed: use numbers, names, + - * / ^ and functions")

    def _text(self, node: Any, constants: Mapping[str, float]) -> tuple[str, int]:
        """The text, and how tightly it binds."""

        def within(child: ast.expr, least: int) -> str:
            text, precedence = self._text(child, constants)
            return text if precedence >= least else f"({text})"

        if isinstance(node, ast.BinOp):
            symbol, precedence, _ = _OPERATORS[type(node.op)]
            return within(node.left, precedence + (symbol == "^")) + symbol + within(
                node.right, precedence + 1
            ), precedence
        if isinstance(node, ast.UnaryOp):
            return ("-" if isinstance(node.op, ast.USub) else "") + within(node.operand, 4), 1
        if isinstance(node, ast.Call):
            name = _spelt(node.func).upper()
            return f"{'LN' if name == 'LOG' else name}({within(node.args[0], 0)})", 4
        name = _spelt(node)
        if name in constants:
            return f"{constants[name]:.9g}", 4 if constants[name] >= 0 else 1
        return "PI()" if name == "pi" else name, 4


def _function_of(node: Any) -> Callable[[Mapping[str, Any]], Any]:
    """Built once, since a fit asks for thousands of values."""
    if isinstance(node, ast.BinOp):
        operator, left, right = _OPERATORS[type(node.op)][2], _function_of(node.left), _function_of(node.right)
        return lambda values: operator(left(values), right(values))
    if isinstance(node, ast.UnaryOp):
        operand, sign = _function_of(node.operand), -1 if isinstance(node.op, ast.USub) else 1
        return lambda values: sign * operand(values)
    if isinstance(node, ast.Call):
        function, argument = _FUNCTIONS[_spelt(node.func).lower()], _function_of(node.args[0])
        return lambda values: function(argument(values))
    if isinstance(node, ast.Constant) or (name := _spelt(node)) == "pi":
        constant = np.float64(getattr(node, "value", np.pi))
        return lambda _: constant
    return lambda values: np.asarray(values[name], float)


def _spelt(node: ast.expr) -> str:
    """As `ast.unparse`, which is slow over a long polynomial's names and numbers."""
    return (
        node.id
        if isinstance(node, ast.Name)
        else repr(node.value)
        if isinstance(node, ast.Constant)
        else ast.unparse(node)
    )


def _is_finite_number(value: Any) -> bool:
    return type(value) in (int, float) and bool(np.isfinite(float(value)))
