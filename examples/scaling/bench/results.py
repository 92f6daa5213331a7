"""What a section found, as tables and as JSON."""

from __future__ import annotations

import contextlib
import dataclasses
import sys
from typing import Any, Iterator, Sequence

from programs import Failure, Run


def show(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 100 <= value < 1e9 else f"{value:.3g}"
    if isinstance(value, int):
        return f"{value:,}"
    return "-" if value is None else str(value)


def table(heads: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Markdown that is also legible as it is."""
    cells = [list(heads), *([show(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells)


@dataclasses.dataclass
class Results:
    runs: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    checks: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    notes: list[dict[str, Any]] = dataclasses.field(default_factory=list)
    failures: list[dict[str, str]] = dataclasses.field(default_factory=list)

    def __post_init__(self) -> None:
        self.current = ""

    @contextlib.contextmanager
    def case(self, name: str) -> Iterator[None]:
        """Files runs and checks under `name`. A failure ends only this block."""
        print(f"bench: {name}", file=sys.stderr, flush=True)
        self.current = name
        try:
            yield
        except Failure as failure:
            self.failures.append({"case": name, "message": str(failure)})

    def add(self, run: Run) -> Run:
        self.runs.append({"case": self.current, **dataclasses.asdict(run)})
        return run

    def at_least(self, measure: str, value: float, target: float) -> None:
        self.checks.append({"case": self.current, "measure": measure, "value": value,
                            "relation": ">=", "target": target, "met": value >= target})

    def at_most(self, measure: str, value: float, target: float) -> None:
        self.checks.append({"case": self.current, "measure": measure, "value": value,
                            "relation": "<=", "target": target, "met": value <= target})

    def note(self, measure: str, value: float | None) -> None:
        self.notes.append({"case": self.current, "measure": measure, "value": value})

    def text(self) -> str:
        parts = []
        if self.runs:
            parts.append(table(
                ("case", "program", "ranks", "dofs", "iters", "seconds", "MB", "L2 error",
                 "H1 error"),
                [(run["case"], run["program"], run["ranks"], run["dofs"], run["iterations"],
                  run["seconds"], run["peak_memory_bytes"] / 1e6, run["l2_error"], run["h1_error"])
                 for run in self.runs]))
        if self.checks:
            parts.append(table(
                ("case", "measure", "value", "target", "verdict"),
                [(check["case"], check["measure"], check["value"],
                  f"{check['relation']} {check['target']:g}", "met" if check["met"] else "MISSED")
                 for check in self.checks]))
        if self.notes:
            parts.append(table(("case", "measure", "value"),
                               [list(note.values()) for note in self.notes]))
        parts += [f"FAILED {failure['case']}: {failure['message']}" for failure in self.failures]
        return "\n\n".join(parts)
