"""Feeding lines to the REPL, from a terminal or from a script."""

import codecs
import sys
from collections.abc import Iterable, Iterator
from typing import IO

from metaexp.cli.messages import complain
from metaexp.cli.progress import progress
from metaexp.cli.repl import Repl

GREETING = "metaexp: type an expression in x, such as 1/(1 + 1/x + exp(-x)), or help. Ctrl-D leaves."


def step(repl: Repl, line: str, place: str = "") -> bool:
    """Whether the line succeeded."""
    try:
        with progress() as report:
            text = repl.run(line, report)
    except Exception as error:
        complain(error, flags=False, as_json=repl.form == "json", place=place)
        return False
    if text is not None:
        print(text, flush=True)
    return True


def interact(repl: Repl) -> int:
    from metaexp.cli.terminal import typed_lines

    print(GREETING, file=sys.stderr)
    for line in typed_lines(repl):
        try:
            step(repl, line)
        except KeyboardInterrupt:
            print("\ninterrupted; the definitions are kept", file=sys.stderr)
        if repl.finished:
            break
    return 0


def decoded(file: IO[bytes]) -> Iterator[str]:
    """Line by line, so that another program can converse through a pipe. A bad byte becomes a syntax error."""
    for index, line in enumerate(file):
        if index == 0 and line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            yield from (line + file.read()).decode("utf-16", "replace").splitlines()
        else:
            yield from line.decode("utf-8-sig", "replace").splitlines()


def run_script(repl: Repl, lines: Iterable[str]) -> int:
    """Later lines run after an error, and the exit status is then 1."""
    status = 0
    for number, line in enumerate(lines, 1):
        if not step(repl, line, f"line {number}: "):
            status = 1
            repl.disown(line)
        if repl.finished:
            break
    return status
