"""The images of a folder, a dataset or a video."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import whiteout
from whiteout import _core
from whiteout_predict._sweep import Frame, Sweep, without_twins


@dataclass(frozen=True)
class Images:
    sweep: Sweep
    """Of one cell, which has no name."""
    rate: float | None = None
    """Of a video, in frames a second."""


def stamp_of(file: Path) -> str:
    status = file.stat()
    return f"{status.st_size}:{status.st_mtime_ns}"


@contextmanager
def open_images(source: Path, cameras: str | None = None) -> Iterator[Images]:
    """Those that `whiteout augment` would take, under their relative paths."""
    if _core.is_video(source):
        with tempfile.TemporaryDirectory(prefix="whiteout-") as folder:
            rate, stamp = _core.unpack_video(source, folder), stamp_of(source)
            frames = [Frame(file, file.stem, stamp) for file in sorted(Path(folder).iterdir())]
            yield Images(Sweep(Path(folder), {"": frames}), rate)
        return
    root = source if source.is_dir() else source.parent
    paths = [frame.path for frame in whiteout.Dataset(source, cameras=cameras)]
    frames = [Frame(root / p, str(p.with_suffix("")), stamp_of(root / p), upright=True) for p in paths]
    yield Images(Sweep(source, {"": without_twins(frames)}))
