"""One meaning has one name and one home."""

import ast
from collections import defaultdict

from tests.helpers import ROOT


def test_no_two_modules_define_a_constant_of_the_same_name():
    homes = defaultdict(list)
    for path in (ROOT / "fraclib").rglob("*.py"):
        if "paper" in path.relative_to(ROOT).parts:
            continue
        statements = ast.parse(path.read_text(encoding="utf-8")).body
        assignments = [s for s in statements if isinstance(s, ast.Assign | ast.AnnAssign)]
        for node in (node for each in assignments for node in ast.walk(each)):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and node.id.isupper():
                homes[node.id.lstrip("_")].append(path.name)
    assert "EPS" in homes
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
