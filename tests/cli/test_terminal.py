"""The REPL as a person meets it, through a pseudo-terminal."""

import os
import signal
import sys

import pexpect
import pytest

PROMPT = "metaexp>"
READY = "\x1b[?2004h"
"""What the line editor sends when it starts to read a line."""
ENDLESS = "exp(1/(x + log(x)))"
UP = "\x1b[A"


@pytest.fixture
def start(tmp_path):
    children = []

    def spawn(*words, history=tmp_path / "history"):
        variables = {"TERM": "xterm", "METAEXP_HISTORY": str(history), "PROMPT_TOOLKIT_NO_CPR": "1", "NO_COLOR": ""}
        child = pexpect.spawn(
            sys.executable,
            ["-m", "metaexp", *words],
            env=os.environ | variables,
            encoding="utf-8",
            timeout=60,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        children.append(child)
        if not words:
            child.expect_exact(READY)
        return child

    yield spawn
    for child in children:
        child.close(force=True)


def enter(child, keys):
    """Type a line, and give everything up to the next prompt."""
    child.send(keys + "\r")
    child.expect_exact(READY)
    assert "Traceback" not in child.before
    return child.before


def status(child):
    child.expect(pexpect.EOF)
    child.close()
    return child.exitstatus


def test_a_conversation(start):
    child = start()
    enter(child, "f = (x + 1)^2")
    assert "x**2 + 2*x + 1" in enter(child, "f")
    assert "  f + * 2\r\n      ^" in enter(child, "f + * 2")
    assert "x**3 + 2*x**2 + x" in enter(child, "_*x")
    assert "Proved" in enter(child, "why")
    child.sendeof()
    assert status(child) == 0


def test_ctrl_c_stops_the_work_and_keeps_the_definitions(start):
    child = start()
    enter(child, f"f = {ENDLESS}")
    child.send("expand f terms 1e6\r")
    child.expect_exact("Ctrl-C stops")
    child.sendintr()
    child.expect_exact("interrupted")
    child.expect_exact(READY)
    child.send("half a line")
    child.sendintr()
    child.expect_exact(READY)
    assert "1 + 1/x + O(log(x)/x**2)" in enter(child, "expand f terms 2")
    child.send("quit\r")
    assert status(child) == 0


def test_completion_and_highlighting(start):
    child = start()
    enter(child, "triple(t) = 3t")
    for keys, completion in (("limit trip", "triple"), ("(x)/loggam", "loggamma")):
        child.send(keys + "\t")
        child.expect_exact(completion)
    child.send("x)*log(x)*37")
    child.expect(r"\x1b\[0;32m37")
    assert "111\r\n" in enter(child, "")


def test_history_outlives_the_program(start):
    first = start()
    enter(first, "6*7")
    first.sendeof()
    assert status(first) == 0
    second = start()
    second.expect_exact(PROMPT)
    second.send(UP)
    second.expect_exact("*")
    assert "42\r\n" in enter(second, "")


def test_a_history_that_cannot_be_written_does_no_harm(start, tmp_path):
    assert "42\r\n" in enter(start(history=tmp_path / "missing" / "history"), "6*7")


def test_a_command_shows_progress_and_stops_on_ctrl_c(start):
    child = start("expand", ENDLESS, "--terms", "1e6")
    child.expect_exact("Ctrl-C stops")
    child.sendintr()
    assert status(child) == 130
    assert "Traceback" not in child.before
