"""The images of a folder, a dataset or a video."""

from pathlib import Path

import whiteout
from whiteout import _core
from whiteout_predict._sweep import Frame, Sweep, without_twins


def stamp_of(file: Path) -> str:
    status = file.stat()
    return f"{status.st_size}:{status.st_mtime_ns}"


def open_images(source: Path, cameras: str | None = None) -> Sweep:
    """Those that `whiteout augment` would take, under their relative paths, as one cell that has no name."""
    frames = []
    is_video = _core.may_be_video(source)
    for frame in whiteout.Dataset(source, cameras=cameras):
        file = source / frame.path if source.is_dir() else source
        frames.append(
            Frame(file, str(frame.path.with_suffix("")), stamp_of(file), frame.image if is_video else None)
        )
    return Sweep(source, {"": without_twins(frames)})
