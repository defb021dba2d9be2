"""Open a MATPOWER case file as tables. It is a MATLAB program, and is parsed but never run.

Besides the matrices, one kind of statement is understood: the scaling of whole columns, with
which MATPOWER's distribution cases turn their kW into MW and their ohms into per unit.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

import numpy as np

from gridsplit.arrays import Floats
from gridsplit.errors import InputError
from gridsplit.grid.files import limits
from gridsplit.grid.files.options import ReadOptions
from gridsplit.grid.files.table import Table, column_table, quoted
from gridsplit.messages import Message

MATPOWER = "MATPOWER"
# The leading columns of each matrix, which every version of the format has.
_HEADERS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX",
    "gencost": "MODEL STARTUP SHUTDOWN NCOST",
}
_COLUMNS = {field: header.split() for field, header in _HEADERS.items()}
_LOSS1 = 16
_NAMES = {"bus_name": "bus", "genfuel": "gen"}
IS_CASE = re.compile(r"^[ \t]*(\w+\.)?(bus|branch)[ \t]*=\s*\[", re.MULTILINE)
_TEXT = r"""(?<![\w\])])'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_COMMENT = re.compile(rf"({_TEXT})|[%#].*")
_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?(^[ \t]*%\}[ \t]*$|\Z)", re.MULTILINE | re.DOTALL)
_STATEMENT = re.compile(rf"(?:{_TEXT}|\[[^\]]*+\]?|\{{[^}}]*+\}}?|[^;\n])++")
_ASSIGNMENT = re.compile(r"\s*(?:\w+\.)?(\w+)\s*(\([^=]*\))?\s*=(.*)", re.DOTALL)
_SCALING = re.compile(r"\(:,\[?([\w,]+)\]?\)=(?:\w+\.)?\w+\(:,\[?\1\]?\)\.?([*/].+)")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def read_matpower_case(name: str, text: str, options: ReadOptions) -> list[Table]:
    limits.check_count(name, text.count("\n"), limits.ROWS, "rows")
    matrices: dict[str, Floats] = {}
    names: dict[str, list[str]] = {}
    scalars: dict[str, float] = {}
    ignored: dict[str, int] = {}
    depth = 0
    for line, statement in _statements(text.replace("−", "-")):
        word = statement.split()[0].partition("(")[0]
        depth += (word in ("if", "for", "while", "switch")) - (word == "end" and depth > 0)
        if not (assignment := _ASSIGNMENT.fullmatch(statement)):
            continue
        field, part, value = assignment[1], assignment[2], assignment[3].strip()
        if field in _COLUMNS and not (part or depth) and value[:1] + value[-1:] == "[]":
            matrices[field] = _matrix(f"{name}, line", line, field, value[1:-1], scalars)
        elif field in _COLUMNS:
            if depth or not _scale(matrices, field, f"{part}={value}", scalars):
                ignored.setdefault(field, line)
        elif field == "mpc" and matrices:
            ignored.setdefault(field, line)
        elif field in _NAMES:
            names[field] = [cell[1:-1].replace("''", "'") for cell in re.findall(_TEXT, value)]
        elif not depth:
            with suppress(ValueError, LookupError):
                if "BASE_KV" in value:
                    first = str(matrices["bus"][0, -1])
                    value = re.sub(r"(\w+\.)?bus\(1, *BASE_KV\)", first, value)
                scalars[field] = _arithmetic(value.replace(",", "."), scalars)
    for field in ("bus", "branch", "baseMVA"):
        if field not in matrices and not scalars.get(field, 0) > 0:
            raise InputError(
                f"{name} is a MATPOWER case whose {field} is missing, cut short or calculated. "
                "Save it again with savecase."
            )
    tables: list[Table] = []
    for field, matrix in matrices.items():
        columns = dict(zip(_COLUMNS[field], matrix.T, strict=False))
        if field == "gencost":
            columns |= {f"COST{n}": terms for n, terms in enumerate(matrix.T[len(columns) :])}
        elif field == "dcline" and matrix.shape[1] > _LOSS1:
            columns["LOSS1"] = matrix[:, _LOSS1]
        columns["baseMVA"] = np.full(len(matrix), scalars["baseMVA"])
        for key, cells in names.items():
            if _NAMES[key] == field and len(cells) == len(matrix):
                columns[key] = np.array(cells, dtype=object)
        tables.append(column_table(f"{name} ({field})", field, columns, options, MATPOWER))
    if ignored:
        cause = (
            f"{name} changes its data by code, from line {min(ignored.values())}, and the code is "
            "not run. To apply it, load the case in MATPOWER and save it with savecase."
        )
        for table in tables:
            if table.stem in ignored or "mpc" in ignored:
                table.warnings.append(Message("code-not-run", "{cause}", cause=cause))
    return tables


def _statements(text: str) -> Iterator[tuple[int, str]]:
    text = _BLOCK_COMMENT.sub(lambda block: "\n" * block[0].count("\n"), text)
    text = _COMMENT.sub(lambda found: found[1] or "", text)
    # A vertical tab is a line's end for counting, and a space for parsing.
    text = re.sub(r"\.\.\..*\n+", "\v", text)
    line, counted = 1, 0
    for found in _STATEMENT.finditer(text):
        line += sum(text.count(end, counted, found.start()) for end in "\n\v")
        counted = found.start()
        if found[0].strip():
            yield line, found[0]


def _matrix(where: str, first: int, field: str, body: str, scalars: Mapping[str, float]) -> Floats:
    needed = len(_COLUMNS[field])
    kept = None if field in ("gencost", "dcline") else needed
    rows: list[list[float]] = []
    width = 0
    for line, text in enumerate(body.split("\n"), start=first):
        for row in filter(str.strip, text.split(";")):
            cells = row.split()
            # Commas separate cells, unless spaces do and a comma stands between two digits.
            if len(cells) < needed or re.search(r"(?<!\d),|,(?!\d)", row):
                cells = row.replace(",", " ").split()
            width = width or len(cells)
            if field == "gencost":
                cells = (cells + ["0"] * width)[: max(width, needed)]
            if len(cells) < needed or len(cells) != width:
                raise InputError(
                    f"{where} {line}: this row of {field} has {len(cells)} values, not "
                    f"{max(width, needed)}. Complete the row, and write no spaces in a number."
                )
            try:
                rows.append([_number(cell, scalars) for cell in cells[:kept]])
            except ValueError as error:
                raise InputError(f"{where} {line}: {error}. Write the number out.") from error
    return np.array(rows, dtype=np.float64).reshape(-1, kept or width or needed)


def _number(cell: str, scalars: Mapping[str, float]) -> float:
    try:
        return float(cell)
    except ValueError:
        return _arithmetic(re.sub(r"(?<=[\d.])[dD]", "e", cell.replace(",", ".")), scalars)


def _scale(matrices: dict[str, Floats], field: str, code: str, scalars: dict[str, float]) -> bool:
    """Apply `matrix(:, columns) = matrix(:, columns) * factor`, and tell whether it was that."""
    code = re.sub(r"\s+", "", re.sub(r"(?<=\w)\s+(?=\w)", ",", code))
    # Reactive power plays no part here.
    if re.match(r"\(:,(QD|QG|QMAX|QMIN)\)=", code):
        return True
    if (scaling := _SCALING.fullmatch(code)) and field in matrices:
        with suppress(ValueError, LookupError):
            keys = scaling[1].split(",")
            columns = [
                int(key) - 1 if key.isdigit() else _COLUMNS[field].index(key) for key in keys
            ]
            factor = _arithmetic(f"1{scaling[2]}", scalars)
            # A sum, such as "* 2 + 5", is no scaling.
            if _arithmetic(f"0{scaling[2]}", scalars) == 0:
                matrices[field][:, columns] *= factor
                return True
    return False


def _arithmetic(text: str, scalars: Mapping[str, float]) -> float:
    """The value of numbers and known names under + - * / ^ and sqrt. Raises ValueError."""

    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(int() | float() as number):
                return float(number)
            case ast.Name(name) | ast.Attribute(ast.Name(), name):
                return scalars[name]
            case ast.UnaryOp(sign, operand):
                return _OPERATORS[type(sign)](value(operand))
            case ast.BinOp(left, sign, right):
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(ast.Name("sqrt"), [operand]):
                return math.sqrt(value(operand))
        raise ValueError

    try:
        if len(text) > 200 or not re.fullmatch(r"[\w\s.+\-*/^()]+", text):
            raise ValueError
        return value(ast.parse(text.strip().replace("^", "**"), mode="eval").body)
    except (SyntaxError, ArithmeticError, LookupError, ValueError) as error:
        raise ValueError(f"{quoted(text)} is not a number") from error
