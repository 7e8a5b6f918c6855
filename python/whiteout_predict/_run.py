"""What the subcommands share: batches, progress and resuming."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PIL.Image import Image
from tqdm import tqdm

from whiteout import _core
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


def progress_bar(images: int) -> Any:
    """Redrawn often on a terminal, and now and then in a log."""
    pause_s = 0.2 if sys.stderr.isatty() else 10
    return tqdm(total=images, unit="image", leave=False, delay=pause_s, mininterval=pause_s)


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

    def work() -> None:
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

        with progress_bar(len(todo)) as progress:
            for cell, frames in sweep.cells.items():
                wanted = [frame for frame in frames if frame not in finished]
                for batch in batches(wanted, task.batch_size):
                    for frame, content in zip(batch, predict(batch), strict=True):
                        output.write(frame, content)
                    progress.update(len(batch))
                earlier = f", {len(frames) - len(wanted)} done before" if len(wanted) < len(frames) else ""
                if sys.stderr.isatty():
                    progress.clear()
                print(f"{cell or output.root}: {len(frames)} images{earlier}", file=sys.stderr)

    _core.while_locked(output.root, work)
