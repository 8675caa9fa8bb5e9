"""Limits with known values, timed in every installed system."""

import statistics
from argparse import Namespace
from pathlib import Path

from benchmarks.page import PAGE, duration, figure, table
from benchmarks.plot import draw
from benchmarks.question import Question, Reply, agree
from benchmarks.systems import Metaexp, System, installed_peers

GROUPS = ("exp-log", "special", "parameters", "oscillating")
CAP = 3.0
PLOT = PAGE.with_suffix(".png")


def cases(group: str) -> list[Question]:
    found = []
    for line in (Path(__file__).parent / "cases" / f"{group}.txt").read_text().splitlines():
        if line and not line.startswith("#"):
            text, place, expected = line.split(" | ")
            at, side = (place, "+") if place.endswith("oo") else (place[:-1], place[-1])
            found.append(Question(text, at, side, expected))
    return found


def _replies(kind: type[System]) -> dict[Question, Reply]:
    with kind(CAP) as system:
        return {question: system.ask(question) for group in GROUPS for question in cases(group)}


def _right(question: Question, reply: Reply) -> bool:
    return reply.answered and agree(reply.text, question.expected)


def _row(questions: list[Question], replies: dict[Question, Reply], ours: dict[Question, Reply]) -> list[object]:
    right = [question for question in questions if _right(question, replies[question])]
    answered = sum(replies[question].answered for question in questions)
    times = [replies[question].seconds for question in right]
    ratios = [replies[q].seconds / ours[q].seconds for q in right if _right(q, ours[q])]
    return [
        *(len(right), answered - len(right), len(questions) - answered),
        *(duration(summary(times)) if times else "" for summary in (statistics.median, max)),
        figure(statistics.median(ratios)) if ratios and replies is not ours else "",
    ]


def limits(options: Namespace) -> str:
    """Exp-log, special, parameter and oscillating limits, beside the peers."""
    kinds = [Metaexp, *installed_peers()]
    results = {kind.name: _replies(kind) for kind in kinds}
    ours, groups = results["metaexp"], {group: cases(group) for group in GROUPS}
    rows = [
        [f"{group} ({len(questions)})" if replies is ours else "", name, *_row(questions, replies, ours)]
        for group, questions in groups.items()
        for name, replies in results.items()
    ]
    slowest = max(ours, key=lambda question: ours[question].seconds)
    parts = [
        table(["cases", "system", "right", "wrong", "no answer", "median", "slowest", "time / ours"], rows, 2),
        f"metaexp proved {sum(reply.status == 'proved' for reply in ours.values())} of its {len(ours)} answers. "
        f"Its slowest case was {slowest}. Each case was given {duration(CAP)}. "
        f"Versions: {', '.join(f'{kind.name} {kind.version()}' for kind in kinds)}.",
    ]
    misses = [
        f"- {name}: {question} is {question.expected}, but it gave `{reply.text or reply.status}`"
        for name, replies in results.items()
        for question, reply in replies.items()
        if not _right(question, reply) and (reply.answered or replies is ours)
    ]
    if misses:
        parts += ["The wrong answers, and any case that metaexp did not answer:", "\n".join(misses)]
    if options.write:
        times = {
            group: {
                name: [replies[q].seconds for q in questions if _right(q, replies[q])]
                for name, replies in results.items()
            }
            for group, questions in groups.items()
        }
        draw(times, {group: len(questions) for group, questions in groups.items()}, PLOT)
    return "\n\n".join([f"![Share of the limits answered rightly within a given time]({PLOT.name})", *parts])
