"""Tables, and the marked parts of docs/performance.md that hold them."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

PAGE = Path(__file__).resolve().parent.parent / "docs" / "performance.md"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> str:
    """A Markdown table. Columns after the first `text_columns` are aligned to the right."""
    rule = ["---" if k < text_columns else "---:" for k in range(len(header))]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, rule, *rows))


def figure(value: float) -> str:
    """Two significant digits, and no exponent."""
    return f"{value:,.0f}" if value >= 9.95 else f"{value:.1f}" if value >= 0.995 else f"{value:.2g}"


def duration(seconds: float) -> str:
    return f"{figure(seconds)} s" if seconds >= 1 else f"{figure(seconds * 1000)} ms"


def machine() -> str:
    processors = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", processors.read_text()) if processors.exists() else None
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}"
    )


def rewrite(section: str, body: str) -> None:
    """Replace what lies between the marks of `section`, and nothing else."""
    opening, closing = f"<!-- begin {section} -->", f"<!-- end {section} -->"
    before, found, rest = PAGE.read_text().partition(opening)
    if not found or closing not in rest:
        raise SystemExit(f"{PAGE} lacks the marks {opening} and {closing}")
    PAGE.write_text(f"{before}{opening}\n{body}\n{closing}{rest.partition(closing)[2]}")
