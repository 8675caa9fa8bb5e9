"""The time from starting a process to its exit, for an import and for one limit."""

import os
import statistics
import subprocess
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from benchmarks.isolation import timed
from benchmarks.page import duration, table
from benchmarks.systems import installed_peers

RUNS = 7
LIMIT = "(1 + 2/x)^x"
SCRIPT = str(Path(sys.executable).with_name("metaexp"))
# The system that a command needs, the command, and what its output must hold.
COMMANDS = (
    ("metaexp", [sys.executable, "-c", "pass"], ""),
    ("metaexp", [sys.executable, "-c", "import metaexp"], ""),
    ("metaexp", [SCRIPT, "limit", LIMIT], "exp(2)"),
    ("metaexp", [SCRIPT, "1/(1+1/x+exp(-x)) - 1/(1+1/x)"], "2*exp(-x)/x"),
    ("SymPy", [sys.executable, "-c", "import sympy"], ""),
    ("SymPy", [sys.executable, "-c", f"from sympy import *; print(limit(S('{LIMIT}'), S('x'), oo))"], "exp(2)"),
    ("Giac", ["giac", f"limit({LIMIT}, x, inf)"], "exp(2)"),
    ("Maxima", ["maxima", "--very-quiet", f"--batch-string=string(limit({LIMIT}, x, inf));"], "%e^2"),
)


def _run(command: list[str], expected: str, folder: str) -> tuple[bool, float]:
    # Python may keep bytecode, as it does for an installed package.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True, "cwd": folder, "env": environment}
    done, seconds = timed(lambda: subprocess.run(command, check=False, **options))
    return done.returncode == 0 and expected in done.stdout, seconds


def _row(command: list[str], runs: tuple[tuple[bool, float], ...]) -> list[str]:
    shown = " ".join([Path(command[0]).name, *(f'"{word}"' if " " in word else word for word in command[1:])])
    median = statistics.median(seconds for _, seconds in runs)
    return [f"`{shown}`", duration(median) if all(right for right, _ in runs) else "**failed**"]


def startup(_: Namespace) -> str:
    """Import time and a one-line command."""
    present = {"metaexp", *(peer.name for peer in installed_peers())}
    commands = [(command, expected) for system, command, expected in COMMANDS if system in present]
    # The commands take turns, so that a busy moment slows them all alike. The first round only compiles.
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[_run(command, expected, folder) for command, expected in commands] for _ in range(1 + RUNS)]
    rows = map(_row, (command for command, _ in commands), zip(*rounds[1:], strict=True))
    return table(["command", f"median of {RUNS} runs"], rows)
