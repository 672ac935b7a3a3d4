"""A spreadsheet's conversion formula to a calibrator. It is parsed, and never run as code."""

import ast
import re
from collections.abc import Iterator, Mapping

from telemetry.dictionary.calibrators import RAW, Calibrator, Formula, Polynomial
from telemetry.dictionary.model import MAX_DEPTH

MAX_FORMULA_CHARACTERS = 4000
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_SPELLINGS = {
    ".gt.": ">",
    ".ge.": ">=",
    ".lt.": "<",
    ".le.": "<=",
    ".eq.": "==",
    ".ne.": "!=",
    "<>": "!=",
    ".and.": " and ",
    ".or.": " or ",
    ".not.": " not ",
    "^": "**",
    ";": ",",
    "−": "-",
    "–": "-",
    "×": "*",
}
_OPERATORS: Mapping[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "^",
    ast.And: "&&",
    ast.Or: "||",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}
_FUNCTIONS: Mapping[str, tuple[int, tuple[float | str, ...]]] = {
    **{name: (1, (name,)) for name in ("ln", "abs", "sin", "cos", "tan", "asin", "acos", "atan")},
    "log10": (1, ("log",)),
    "exp": (1, ("e^x",)),
    "sqrt": (1, (0.5, "^")),
    "min": (2, ("min",)),
    "max": (2, ("max",)),
    "iif": (3, ("if",)),
}


def parse_formula(text: str, has_decimal_comma: bool = False) -> Calibrator:
    """An expression in x, or coefficients from the constant up with spaces between. Raises ValueError."""
    if len(text) > MAX_FORMULA_CHARACTERS:
        raise ValueError(f"it is longer than the limit of {MAX_FORMULA_CHARACTERS} characters")
    try:
        return _parse(text)
    except ValueError:
        if not has_decimal_comma:
            raise
        return _parse(re.sub(r"(?<=\d),(?=\d)", ".", text))


def _parse(text: str) -> Calibrator:
    text = re.sub(r"\bif\s*\(", "iif(", text.lower().strip().removeprefix("=").strip())
    for spelling, operator in _SPELLINGS.items():
        text = text.replace(spelling, operator)
    words = text.split()
    if len(words) > 1 and all(re.fullmatch(_NUMBER, word) for word in words):
        return Polynomial(tuple(map(float, words)))
    try:
        if stray := re.search(r"[^a-z0-9 .,+\-*/()<>=!]", text):
            raise ValueError(f"{stray[0]!r} has no meaning in it")
        steps = tuple(_steps(ast.parse(text.strip(), mode="eval").body, 0))
    except (SyntaxError, RecursionError, MemoryError, OverflowError):
        raise ValueError("it is not an expression such as 0.5*x + 2") from None
    if RAW not in steps:
        raise ValueError("it does not use x, the raw value; write a scale as 0.5*x")
    return Formula(steps)


def _steps(node: ast.expr, depth: int) -> Iterator[float | str]:
    if depth > MAX_DEPTH:
        raise ValueError(f"it is nested more than {MAX_DEPTH} deep")
    operands: list[ast.expr] = []
    last: tuple[float | str, ...]
    match node:
        case ast.Constant(value=int(number) | float(number)):
            last = (float(number),)
        case ast.Name(id="x"):
            last = (RAW,)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() | ast.Not() as sign, operand=operand):
            operands = [operand]
            last = (-1.0, "*") if isinstance(sign, ast.USub) else ("!",) if isinstance(sign, ast.Not) else ()
        case ast.BinOp(left=left, op=op, right=right) | ast.Compare(left=left, ops=[op], comparators=[right]) if (
            type(op) in _OPERATORS
        ):
            operands, last = [left, right], (_OPERATORS[type(op)],)
        case ast.BoolOp(op=junction, values=operands):
            last = (_OPERATORS[type(junction)],) * (len(operands) - 1)
        case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]) if name in _FUNCTIONS:
            count, last = _FUNCTIONS[name]
            if len(operands) != count:
                raise ValueError(f"{name} takes {count} arguments, not {len(operands)}")
        case ast.Tuple():
            raise ValueError("it has a stray comma; write decimals with a point")
        case _:
            raise ValueError(f"{ast.unparse(node)[:40]} is not supported; the functions are {', '.join(_FUNCTIONS)}")
    for operand in operands:
        yield from _steps(operand, depth + 1)
    yield from last
