import json
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from whiteout import _arrays, _core
from whiteout._options import (
    GROUPS,
    AugmentOptions,
    CommonOptions,
    InputOptions,
    StrPath,
    WeatherOptions,
    to_keywords,
)


@dataclass(frozen=True)
class Rendering:
    image: NDArray[Any]
    layers: dict[str, NDArray[np.float32]]
    """Those that `emit` named: depth in metres, the others from 0 to 1."""
    weather: dict[str, Any]
    """The values used, with ranges drawn. As keywords they give the same image."""


class Scene:
    """An image with its dense depth, worked out once for any number of weathers.

    Give any mix of a `depth` map, the `right` image of a rectified pair, and `lidar` points with
    `camera_from_lidar`. `labels` are Cityscapes' ids. `name` picks the flakes, as an image's path in a plain
    folder does; frames of one name see one snowfall, `time` seconds into a drive straight ahead.
    A Scene never changes, so threads may share it.
    """

    def __init__(
        self,
        image: ArrayLike,
        depth: ArrayLike | None = None,
        intrinsics: ArrayLike | None = None,
        *,
        right: ArrayLike | None = None,
        lidar: ArrayLike | None = None,
        camera_from_lidar: ArrayLike | None = None,
        labels: ArrayLike | None = None,
        name: StrPath = "image",
        time: float = 0.0,
        **options: Unpack[InputOptions],
    ) -> None:
        given = np.asarray(image)
        camera = {} if intrinsics is None else {"intrinsics": _arrays.intrinsics_in(intrinsics)}
        self._scene = _core.make_scene(
            _arrays.image_in("image", given),
            None if depth is None else _arrays.depth_in(depth),
            None if right is None else _arrays.image_in("right", right),
            None if labels is None else _arrays.labels_in(labels, given.shape[:2]),
            None if lidar is None else _arrays.lidar_in(lidar),
            None if lidar is None else _arrays.transform_in(camera_from_lidar),
            name,
            time,
            to_keywords({**options, **camera}),
        )
        self._form: tuple[np.dtype[Any], tuple[int, ...]] | None = (given.dtype, given.shape)

    @classmethod
    def _of(cls, scene: _core.Scene) -> Self:
        self = cls.__new__(cls)
        self._scene, self._form = scene, None
        return self

    def _as_given(self, image: NDArray[Any]) -> NDArray[Any]:
        return image if self._form is None else _arrays.image_out(image, *self._form)

    @property
    def image(self) -> NDArray[Any]:
        return self._as_given(self._scene.image())

    @property
    def depth(self) -> NDArray[np.float32]:
        """Planar, in metres; the sky is infinite."""
        return self._scene.depth()

    @property
    def intrinsics(self) -> tuple[float, float, float, float]:
        return self._scene.intrinsics()

    @property
    def airlight(self) -> tuple[float, ...]:
        """As estimated: red, green and blue from 0 to 255."""
        return tuple(self._scene.airlight)

    @property
    def depth_source(self) -> str:
        return self._scene.depth_source

    @property
    def approximate(self) -> bool:
        """Whether the depth's scale is assumed and not measured."""
        return self._scene.approximate

    @overload
    def render(self, *, emit: None = None, **weather: Unpack[WeatherOptions]) -> NDArray[Any]: ...
    @overload
    def render(self, *, emit: Iterable[str], **weather: Unpack[WeatherOptions]) -> Rendering: ...
    def render(
        self, *, emit: Iterable[str] | None = None, **weather: Unpack[WeatherOptions]
    ) -> NDArray[Any] | Rendering:
        """The image in this weather, of the type and shape that was given; with `emit`, its layers too."""
        names = emit if isinstance(emit, str) else list(emit or ())
        image, layers, used, cautions = self._scene.render(to_keywords({**weather, "emit": names}))
        for caution in cautions:
            warnings.warn(caution, stacklevel=2)
        if emit is None:
            return self._as_given(image)
        keywords = {name.replace("-", "_"): value for name, value in json.loads(used).items()}
        return Rendering(self._as_given(image), layers, keywords)


def augment(
    image: ArrayLike,
    depth: ArrayLike | None = None,
    intrinsics: ArrayLike | None = None,
    *,
    right: ArrayLike | None = None,
    lidar: ArrayLike | None = None,
    camera_from_lidar: ArrayLike | None = None,
    labels: ArrayLike | None = None,
    name: StrPath = "image",
    time: float = 0.0,
    **options: Unpack[AugmentOptions],
) -> NDArray[Any]:
    """An RGB image (uint8, uint16, or floats from 0 to 1) in weather. The arguments are `Scene`'s and `render`'s."""
    if "emit" in options:
        raise ValueError("emit: augment() returns the image alone; Scene(...).render(emit=...) gives layers")
    weather: dict[str, Any] = {key: value for key, value in options.items() if GROUPS.get(key) != "input"}
    inputs: dict[str, Any] = {
        key: value
        for key, value in options.items()
        if key not in weather or key in CommonOptions.__annotations__
    }
    scene = Scene(
        image,
        depth,
        intrinsics,
        right=right,
        lidar=lidar,
        camera_from_lidar=camera_from_lidar,
        labels=labels,
        name=name,
        time=time,
        **inputs,
    )
    rendered: NDArray[Any] = scene.render(**weather)
    return rendered
