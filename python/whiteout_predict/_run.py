"""What the subcommands share: batches, progress and resuming."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from PIL.Image import Image

from whiteout_predict._errors import blamed_on
from whiteout_predict._output import Output
from whiteout_predict._sweep import Frame, Sweep


@dataclass(frozen=True)
class Task:
    command: str
    model: dict[str, str]
    """Its `name`, and its `revision` or `hash`."""
    options: dict[str, Any]
    """Those that change the results, as JSON's types, under their names on the command line."""
    predict: Callable[[Sequence[Image]], list[bytes]]
    """From RGB images of one size to the content of their files."""
    batch_size: int


class Progress:
    """One line that is redrawn on a terminal; a line now and then in a log."""

    def __init__(self, total: int) -> None:
        self._total, self._done = total, 0
        self._start = self._shown = time.monotonic()
        self._redraws = sys.stderr.isatty()

    def advance(self, images: int) -> None:
        self._done += images
        now = time.monotonic()
        if now - self._shown < (0.2 if self._redraws else 10):
            return
        self._shown = now
        rate = self._done / (now - self._start)
        left = timedelta(seconds=round((self._total - self._done) / rate))
        self.clear()
        line = f"{self._done} of {self._total} images, {rate:.2f} a second, {left} left"
        print(line, end="" if self._redraws else "\n", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._redraws:
            print("\r\033[K", end="", file=sys.stderr, flush=True)


def batches(frames: Iterable[Frame], size: int) -> Iterator[dict[Frame, Image]]:
    """Each holds images of one size, because padding would make a result depend on its neighbours."""
    waiting: dict[tuple[int, int], dict[Frame, Image]] = {}
    for frame in frames:
        image = frame.read()
        waiting.setdefault(image.size, {})[frame] = image
        if sum(map(len, waiting.values())) == size:
            yield waiting.pop(max(waiting, key=lambda shape: len(waiting[shape])))
    yield from waiting.values()


def run(task: Task, sweep: Sweep, output: Output, overwrite: bool) -> None:
    def predict(batch: dict[Frame, Image]) -> list[bytes]:
        with blamed_on(task.model["name"], f"failed on {next(iter(batch)).image}"):
            return task.predict(list(batch.values()))

    root, place = sweep.root.resolve(), output.root.resolve()
    if place == root or any(place.is_relative_to(root / cell) for cell in sweep.cells):
        raise ValueError(f"{output.root}: would mix results with the images; give another -o")
    # A model on this machine is known by its hash, and its path is nobody's business.
    name = Path(task.model["name"]).absolute().name if "hash" in task.model else task.model["name"]
    record = {"command": task.command, "model": {**task.model, "name": name}, "options": task.options}
    with output.locked():
        if not overwrite:
            output.check_same_run(record, sweep.cells)
        finished = {} if overwrite else output.finished(sweep.frames)
        todo = [frame for frame in sweep.frames if frame not in finished]
        for frame in todo:
            frame.image.stat()
        # Bad input must show before an earlier result is removed.
        if replaced := [frame for frame in todo if output.path(frame).exists()]:
            for frame in todo:
                frame.read()
            predict(next(batches(replaced, task.batch_size)))
        output.begin(record, finished.values(), todo)

        progress = Progress(len(todo))
        for cell, frames in sweep.cells.items():
            wanted = [frame for frame in frames if frame not in finished]
            try:
                for batch in batches(wanted, task.batch_size):
                    for frame, content in zip(batch, predict(batch), strict=True):
                        output.write(frame, content)
                    progress.advance(len(batch))
            finally:
                progress.clear()
            earlier = f", {len(frames) - len(wanted)} done before" if len(wanted) < len(frames) else ""
            print(f"{cell or output.root}: {len(frames)} images{earlier}", file=sys.stderr)
