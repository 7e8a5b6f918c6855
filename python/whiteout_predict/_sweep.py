"""The cells of a sweep and their images."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from whiteout import _core
from whiteout_predict._errors import blamed_on

# Right cameras and KITTI's test set have no labels to score against.
SKIPPED = {"image_3", "image_03", "rightImg8bit", "rightImg8bit_sequence", "testing"}


@dataclass(frozen=True)
class Frame:
    image: Path
    name: str
    """Of its result within the output, less the suffix."""
    stamp: str
    """Changes when the image does."""
    decode: Callable[[], NDArray[Any]] | None = None
    """For a frame of a video, which `image` then is."""

    def read(self) -> Image.Image:
        """Turned by its EXIF orientation, as whiteout turns it."""
        if self.decode is not None:
            return Image.fromarray(self.decode())
        with blamed_on(self.image, "cannot be read"), Image.open(self.image) as stored:
            image = ImageOps.exif_transpose(stored) or stored
            if image.mode.startswith("I"):  # convert() would clip 16-bit grey, not scale it
                return Image.fromarray((np.asarray(image) >> 8).astype(np.uint8)).convert("RGB")
            return image.convert("RGB")


@dataclass(frozen=True)
class Sweep:
    root: Path
    cells: dict[str, list[Frame]]

    @property
    def frames(self) -> list[Frame]:
        return [frame for frames in self.cells.values() for frame in frames]

    def folder_of(self, model: str) -> Path:
        return self.root / "models" / model

    def has_kitti_labels(self) -> bool:
        folders = {frame.image.parent for frame in self.frames}
        above = {parent for folder in folders for parent in folder.parents if self.root in parent.parents}
        return any((folder / name).is_dir() for folder in above for name in ("label_2", "label_02"))


def stays_inside(path: Path) -> bool:
    return bool(path.name) and not path.is_absolute() and ".." not in path.parts


def without_twins(frames: list[Frame]) -> list[Frame]:
    uses = Counter(frame.name for frame in frames)
    if twins := [frame.image for frame in frames if uses[frame.name] > 1]:
        raise ValueError(f"{twins[0]}: differs from another image by its suffix alone; rename one")
    return frames


def read_cell(root: Path, cell: str) -> list[Frame]:
    manifest = root / cell / "whiteout/manifest.jsonl"
    with blamed_on(manifest, "cannot be read"):
        stamps = dict(_core.manifest_hashes(root / cell))
    if not stamps:
        raise ValueError(f"{manifest}: lists no images; run the sweep again")

    paths = sorted(path for path in stamps if not SKIPPED & set(path.parts))
    by_stem = len({path.stem for path in paths}) == len(paths)
    frames = [
        Frame(root / cell / path, f"{cell}/{path.stem if by_stem else path.with_suffix('')}", stamps[path])
        for path in paths
    ]
    return without_twins(frames)


def read_sweep(root: Path) -> Sweep:
    index = root / "whiteout/sweep.json"
    if not index.is_file():
        raise ValueError(f"{index}: no such file; name the output of a finished whiteout sweep")
    with blamed_on(index, "cannot be read"):
        content = json.loads(index.read_bytes())
    cells = content.get("cells") if isinstance(content, dict) else None
    if not isinstance(cells, list) or not all(isinstance(c, str) and stays_inside(Path(c)) for c in cells):
        raise ValueError(f"{index}: 'cells' is not a list of the sweep's folders")
    sweep = Sweep(root, {cell: read_cell(root, cell) for cell in cells})
    if not sweep.frames:
        raise ValueError(f"{root}: has only images of right cameras or of 'testing', which are skipped")
    return sweep
