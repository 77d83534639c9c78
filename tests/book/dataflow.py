"""Which statements of a notebook rest on which, so that a test runs only what can tell it more.

It follows names. So it misses what passes through a function that changes its argument, or through
the state of a module, such as Matplotlib's current figure.
"""

import ast
import dis
import hashlib
from types import CodeType
from typing import NamedTuple

IMPORTS = ast.Import, ast.ImportFrom


class Statement(NamedTuple):
    """One at the top level of a cell. Each imported name counts as a statement of its own."""

    cell: int
    source: str
    needs: set[int]  # the earlier statements on which it rests directly
    key: str  # the same in two notebooks if the statement is, with all on which it rests


def statements(cells):
    """The statements of these sources, in order."""
    found, set_by, read_in_calls, modules = [], {}, {}, set()
    for cell, text in enumerate(cells):
        for node in (part for whole in ast.parse(text).body for part in _parts(whole)):
            source = ast.unparse(node)
            code = compile(source, "cell", "exec")
            read, assigned = names_in(code)
            inside = _read_in_functions(code)
            if not isinstance(node, ast.FunctionDef):
                read |= inside
                while more := set().union(*(read_in_calls.get(name, ()) for name in read)) - read:
                    read |= more
            needs = {set_by[name] for name in read if name in set_by}
            key = " ".join([source, *sorted(found[i].key for i in needs)])

            changed = set(_changed_in_place(node)) & read - modules
            set_by |= dict.fromkeys(assigned | changed, len(found))
            has_function = any(isinstance(n, ast.FunctionDef | ast.Lambda) for n in ast.walk(node))
            read_in_calls |= dict.fromkeys(assigned, inside if has_function else set())
            modules = modules | assigned if isinstance(node, IMPORTS) else modules - assigned
            key = hashlib.sha256(key.encode()).hexdigest()
            found.append(Statement(cell, source, needs, key))
    return found


def run_new_cells(cells, known):
    """Run each cell with a statement whose key is not `known`, and all on which those rest."""
    found = statements(cells)
    new = {each.cell for each in found if each.key not in known}
    wanted = {i for i, each in enumerate(found) if each.cell in new}
    for i in reversed(range(len(found))):
        if i in wanted:
            wanted |= found[i].needs
    names = {"__name__": "__main__"}
    for i in sorted(wanted):
        exec(found[i].source, names)


def _parts(node):
    if isinstance(node, IMPORTS):
        return [type(node)(**vars(node) | {"names": [alias]}) for alias in node.names]
    return [node]


def names_in(code):
    """The names that it reads before it sets them, and those that it sets."""
    read, assigned = set(), set()
    for instruction in dis.get_instructions(code):
        if instruction.opname == "STORE_NAME":
            assigned.add(instruction.argval)
        elif instruction.opname == "LOAD_NAME" and instruction.argval not in assigned:
            read.add(instruction.argval)
    return read, assigned


def _read_in_functions(code):
    own = {i.argval for i in dis.get_instructions(code) if i.opname == "LOAD_GLOBAL"}
    return own.union(*(_read_in_functions(c) for c in code.co_consts if isinstance(c, CodeType)))


def _changed_in_place(node):
    """The x of `x[i] = ...`, `x.a = ...` and a bare `x.f(...)`."""
    for each in ast.walk(node):
        if isinstance(each, ast.Expr) and isinstance(each.value, ast.Call):
            each = each.value.func
        elif not isinstance(getattr(each, "ctx", None), ast.Store):
            continue
        while isinstance(each, ast.Subscript | ast.Attribute):
            each = each.value
            if isinstance(each, ast.Name):
                yield each.id
