import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, overload

from numpy.typing import NDArray
from typing_extensions import Unpack

from whiteout import _core
from whiteout._keywords import LabelOptions, LidarOptions, StrPath
from whiteout._labels import Labelled, Labels, read_labels
from whiteout._lidar import Scan
from whiteout._options import existing, pin_paths, to_keywords
from whiteout._scene import Scene
from whiteout._window import Window


@dataclass(frozen=True)
class Frame:
    """One image of a dataset. Nothing is read until it is asked for."""

    path: Path
    """Relative to the dataset's root."""
    _dataset: "Dataset" = field(repr=False)

    def image(self) -> NDArray[Any]:
        return self._dataset._open().image(self.path)

    def size(self) -> tuple[int, int]:
        """Its width and height. A filled scene cache knows them without the image."""
        width, height = self._dataset._open().size(self.path)
        return width, height

    def scene(self) -> Scene:
        """With the dataset's depth, calibration and motion, so it renders as the command does."""
        return Scene._of(self._dataset._open().scene(self.path, None))

    def labels(self) -> Labels:
        """Its objects in any format that the command reads, and Cityscapes' label ids as the mask."""
        opened, size = self._dataset._open(), self.size()
        return read_labels(opened.labels(self.path).window(size, (0, 0, *size), opened), size)

    def render_labelled(
        self,
        *,
        crop: Sequence[int] | None = None,
        size: Sequence[int] | None = None,
        **options: Unpack[LabelOptions],
    ) -> Labelled:
        """The image and the labels that the command would write. Hidden pixels become 0, "unlabeled".

        `crop` and `size` are as in `Scene.render`, and a crop reads only its own part of the scene cache.
        """
        opened, window = self._dataset._open(), Window.of(crop, size)
        scene = opened.scene(self.path, window.crop)
        area = window.crop or (0, 0, *scene.size())
        source = opened.labels(self.path).window(scene.size(), area, opened)
        return Scene._of(scene)._render_labels(read_labels(source, area[2:]), source, 0, options, window)

    def scan(self, **weather: Unpack[LidarOptions]) -> Scan:
        """The frame's scan as x, y, z and intensity, in the weather that `scene().render` shows."""
        return Scan._of(*self._dataset._open().scan(self.path, to_keywords(weather)))


class Dataset(Sequence[Frame]):
    """The frames under a path, in the order of their names. A pickle holds only the path and the options."""

    def __init__(self, path: StrPath, **options: Any) -> None:
        self._path = existing(path)
        self._options = pin_paths(options)
        self._opened: _core.Dataset | None = None
        self._length = len(self._open())
        for caution in self._open().warnings:
            warnings.warn(caution, stacklevel=3)

    def _open(self) -> _core.Dataset:
        if self._opened is None:
            opened = _core.Dataset(self._path, to_keywords(self._options))
            if len(opened) != getattr(self, "_length", len(opened)):
                raise OSError(
                    f"{self._path}: had {self._length} images when it was opened, and has {len(opened)} now"
                )
            self._opened = opened
        return self._opened

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_opened": None}

    @property
    def root(self) -> Path:
        return self._open().root

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int) -> Frame: ...
    @overload
    def __getitem__(self, index: slice) -> list[Frame]: ...
    def __getitem__(self, index: int | slice) -> Frame | list[Frame]:
        if isinstance(index, slice):
            return [self[i] for i in range(self._length)[index]]
        return Frame(self._open().path(range(self._length)[index]), self)


def open_dataset(path: StrPath, **options: Any) -> Dataset:
    """Any INPUT, with its input options, `cameras`, `split`, `limit`, `shard`, `scene_cache` and `label_set`."""
    return Dataset(path, **options)
