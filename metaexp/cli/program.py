"""The `metaexp` program: exit status 0 for an answer, 1 for a refusal, 2 for bad usage, and never a traceback."""

import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from metaexp.budget import settings
from metaexp.cli.arguments import read_arguments
from metaexp.cli.commands import Options
from metaexp.cli.messages import message
from metaexp.cli.progress import progress
from metaexp.errors import NoLimitError, TimeLimitError

# What a shell reports for a program that these signals have ended.
INTERRUPTED, BROKEN_PIPE = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv`, by default the program's own, and give the exit status.

    >>> main(["limit", "-x*sin(1/x)", "--at", "-oo"])
    -1
    0
    """
    _prepare_streams()
    try:
        try:
            return _guarded(read_arguments(sys.argv[1:] if argv is None else argv))
        except SystemExit as stop:
            return int(stop.code or 0)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except OSError as error:
        with suppress(OSError):
            if not isinstance(error, BrokenPipeError):
                print(f"error: {message(error, flags=True)}", file=sys.stderr)
            # Python would try once more at exit to write what is left, and complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE if isinstance(error, BrokenPipeError) else 1


def _prepare_streams() -> None:
    for name in ("stdin", "stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif name != "stdin" and isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _guarded(arguments: Namespace) -> int:
    changes = dict([*(arguments.set or ()), *([arguments.timeout] if arguments.timeout else ())])
    if getattr(arguments, "require_proof", False):
        changes["require_proof"] = True
    try:
        with settings(**changes):
            return _run(arguments)
    except BrokenPipeError:
        raise
    except Exception as error:
        text = message(error, flags=True)
        print(f"error: {text}", file=sys.stderr)
        if arguments.json:
            _print_as_json(error, text)
        return 1


def _print_as_json(error: Exception, text: str) -> None:
    import json

    kind = "UndecidedError" if isinstance(error, TimeLimitError) else type(error).__name__
    extra = {"proved": error.proved} if isinstance(error, NoLimitError) else {}
    print(json.dumps({"error": kind, "message": text, **extra}))


def _run(arguments: Namespace) -> int:
    given: dict[str, Any] = {field.name: getattr(arguments, field.name, None) for field in fields(Options)}
    options = Options(**{k: tuple(v) if isinstance(v, list) else v for k, v in given.items() if v is not None})
    with progress() as report:
        answer = arguments.command.run(arguments.subject, replace(options, progress=report))
        text = answer.shown("json" if arguments.json else "latex" if arguments.latex else "text", arguments.explain)
    print(text, flush=True)
    return 0
