"""The commands `augment` and `sweep`, in this process."""

import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from whiteout import _core
from whiteout._keywords import StrPath
from whiteout._options import existing, to_keywords

_MOST_FAILURES_SHOWN = 10


@dataclass(frozen=True)
class Summary:
    """Counts of output images and scans. A frame that fails is named in `failures`, and the others are written."""

    total: int = 0
    written: int = 0
    kept: int = 0
    """From an earlier run."""
    failed: int = 0
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def left(self) -> int:
        """Not reached, as when the disk was full. The same call resumes."""
        return self.total - self.written - self.kept - self.failed


class IncompleteError(OSError):
    """Some frames failed, or were not reached. The others are written."""

    def __init__(self, summary: Summary) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        lacking = self.summary.failed + self.summary.left
        lead = f"{lacking} of {self.summary.total} images were not written; pass allow_failures=True to go on without"
        return "\n".join([lead, *self.summary.failures[:_MOST_FAILURES_SHOWN]])


def complete(summary: Summary, allow_failures: bool) -> Summary:
    if (summary.failed or summary.left) and not allow_failures:
        raise IncompleteError(summary)
    return summary


@dataclass(frozen=True)
class Call:
    is_sweep: bool
    input: StrPath
    output: StrPath
    options: Mapping[str, Any]

    def _arguments(self) -> tuple[bool, StrPath, StrPath, _core.Keywords]:
        return self.is_sweep, existing(self.input), self.output, to_keywords(self.options, not self.is_sweep)

    def estimate(self) -> tuple[int, float]:
        """Frames and seconds on one core. Raises what the run would, and writes nothing."""
        frames, seconds = _core.Job().estimate(*self._arguments())
        return int(frames), seconds

    def run(self, job: _core.Job) -> Summary:
        # On a thread, so that this one can take Ctrl-C.
        with ThreadPoolExecutor(1) as thread:
            try:
                thread.submit(job.run, *self._arguments()).result()
            finally:
                job.stop()
        return Summary(*job.entries())


def _run(call: Call) -> Summary:
    job = _core.Job()
    try:
        return call.run(job)
    except ValueError as error:
        failures = Summary(*job.entries()).failures[:_MOST_FAILURES_SHOWN]
        if sys.version_info >= (3, 11):
            for failure in failures:
                error.add_note(failure)
        else:
            error.args = ("\n".join([str(error), *failures]),)
        raise


def augment_dataset(
    input: StrPath, output: StrPath, *, allow_failures: bool = False, **options: Any
) -> Summary:
    """As `whiteout augment INPUT -o OUTPUT`. Raises IncompleteError if frames fail, unless `allow_failures`."""
    return complete(_run(Call(False, input, output, options)), allow_failures)


def sweep_dataset(
    input: StrPath, output: StrPath, *, allow_failures: bool = False, **options: Any
) -> Summary:
    """As `whiteout sweep INPUT -o OUTPUT`. A weather option may be a list; a range is a text, "50..300"."""
    return complete(_run(Call(True, input, output, options)), allow_failures)
