"""Whether an answer to a random limit is right, from its construction, ball arithmetic and the peers."""

from collections.abc import Callable
from typing import NamedTuple

from benchmarks.campaign.evidence import DEEP, ladder, support
from benchmarks.question import Question, Reply, agree


class Finding(NamedTuple):
    """The limit, if it is established, and what establishes it."""

    limit: str | None
    basis: str


def establish(question: Question, ours: Reply, peer: Reply, second_peer: Callable[[], Reply] | None) -> Finding:
    """An answer of metaexp is only ever a candidate: something else must bear it out."""
    values = ladder(question)
    if question.expected is not None and support(values, question.expected) >= 0:
        return Finding(question.expected, "construction")
    if ours.answered:
        backing = support(values, ours.text)
        if peer.answered and agree(ours.text, peer.text) and backing >= 0:
            return Finding(peer.text, "balls and peer" if backing else "peer")
        if not peer.answered and backing > 0:
            return Finding(ours.text, "balls")
    return _look_into(question, ours, peer, second_peer)


def _look_into(question: Question, ours: Reply, peer: Reply, second_peer: Callable[[], Reply] | None) -> Finding:
    """Climb the ladder with more precision, and if that does not single out one answer, ask a second peer."""
    values = ladder(question, DEEP)
    backing = {reply.text: support(values, reply.text) for reply in (ours, peer) if reply.answered}
    backed = [text for text in backing if backing[text] > 0]
    if backed and agree(backed[0], backed[-1]):
        return Finding(backed[0], "balls at higher precision")
    if second_peer and (other := second_peer()).answered:
        verdict = support(values, other.text)
        if verdict > 0 or (verdict == 0 and any(agree(other.text, text) for text in backing)):
            return Finding(other.text, "second peer")
    return Finding(None, "refuted" if backing.get(ours.text) == -1 else "nothing")


def grade(reply: Reply, finding: Finding, *, ours: bool = False) -> str:
    """Right, wrong, unchecked, or the status of a reply that is no answer."""
    if not reply.answered:
        return reply.status
    if finding.limit is None:
        return "wrong" if ours and finding.basis == "refuted" else "unchecked"
    return "right" if agree(reply.text, finding.limit) else "wrong"
