"""How a run went."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from ._manifest import DRAWN, Record

_MOST_FAILURES = 5
_KINDS = {
    "missing": "lack a file that they name",
    "skipped": "hold something that is not drawn",
    "blank": "have a blank view",
    "clamped": "have values that a PNG cannot hold; lower --depth-scale, or use --data-format npy",
}


@dataclass(frozen=True)
class Summary:
    """How a run went. Models that an earlier run finished are counted too."""

    #: The number of models by outcome.
    outcomes: dict[str, int]
    #: How many of them an earlier run finished.
    resumed: int
    seconds: float
    manifest: Path
    #: The first few failures, each with its model and its cause.
    failures: list[str] = field(default_factory=list)
    #: The number of models with each kind of warning: "missing", "skipped", "blank" or "clamped".
    warnings: dict[str, int] = field(default_factory=dict)
    #: What was passed over among the inputs.
    notes: list[str] = field(default_factory=list)

    @property
    def failed(self) -> int:
        """The models that have no files."""
        return sum(count for outcome, count in self.outcomes.items() if outcome not in DRAWN)

    def report(self) -> str:
        """The notes, warnings and failures, and then the totals."""
        lines = [f"note: {note}" for note in self.notes]
        lines += [
            f"warning: {count} of the models {_KINDS.get(kind, 'have a warning')}"
            for kind, count in self.warnings.items()
        ]
        lines += [f"failed: {failure}" for failure in self.failures]
        if self.warnings or self.failed > len(self.failures):
            lines.append(f"each model's warnings and errors are in {self.manifest}")
        return "\n".join(map(printable, [*lines, str(self)]))

    def __str__(self) -> str:
        counts = "".join(f", {count} {outcome}" for outcome, count in self.outcomes.items())
        earlier = f" ({self.resumed} from an earlier run)" if self.resumed else ""
        return f"{sum(self.outcomes.values())} models{earlier}{counts}, in {self.seconds:.1f} s"


class Tally:
    def __init__(self) -> None:
        self.outcomes: Counter[str] = Counter()
        self.warnings: Counter[str] = Counter()
        self.failures: list[str] = []

    def add(self, record: Record) -> None:
        self.outcomes[record["outcome"]] += 1
        self.warnings.update(set(record.get("warning_kinds", ["other"] if record.get("warnings") else [])))
        if record["outcome"] not in DRAWN and len(self.failures) < _MOST_FAILURES:
            model, error = record["input"], str(record.get("error"))
            self.failures.append(error if error.startswith(model) else f"{model}: {error}")


def printable(text: str) -> str:
    """So that a file's name cannot command the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
