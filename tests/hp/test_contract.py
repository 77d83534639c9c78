"""The contract between the adaptive loop, the stepper and a domain is one that mypy checks."""

import re
import shutil
import subprocess
import sys

from tests.helpers import ROOT

# For each protocol, a file of a box and the member to misname in it. No other file of the box uses
# these members, so only the contract can miss them.
MISNAMED = {
    "HpMesh": ("grid.py", "peak"),
    "Domain": ("domain.py", "advice"),
    "System": ("system.py", "initial_state"),
}


def test_a_misnamed_member_on_the_side_of_a_box_fails_mypy(tmp_path):
    shutil.copytree(ROOT / "fraclib", tmp_path / "fraclib")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for name, member in MISNAMED.values():
        file = tmp_path / "fraclib" / "hp" / "box" / name
        text, count = re.subn(rf"def {member}\(", "def misnamed(", file.read_text(encoding="utf-8"))
        assert count == 1
        file.write_text(text, encoding="utf-8")

    command = [sys.executable, "-m", "mypy", "fraclib/hp"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    broken = re.findall(r'(?:must be a subtype of|is missing following) "(\w+)"', report)
    assert set(broken) == set(MISNAMED), report
