import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Self, Unpack

from whiteout import _arrays, _core
from whiteout._keywords import (
    AugmentOptions,
    CommonOptions,
    InputOptions,
    LabelOptions,
    StrPath,
    WeatherOptions,
)
from whiteout._labels import Labelled, Labels, has_area, read_labels, what_remains
from whiteout._options import GROUPS, default_seed, from_record, to_keywords
from whiteout._window import Window


@dataclass(frozen=True)
class Rendering:
    image: NDArray[Any]
    layers: dict[str, NDArray[np.float32]]
    """Those that `emit` named: depth in metres, the others from 0 to 1."""
    weather: dict[str, Any]
    """The values used, with the seed and with ranges drawn. As keywords they give the same image."""
    mix: str | int | None = None
    """The entry of the mix that was drawn, as the manifest names it."""


class Scene:
    """An image with its dense depth, worked out once for any number of weathers.

    Give any mix of a `depth` map, the `right` image of a rectified pair, and `lidar` points with
    `camera_from_lidar`. `labels` are Cityscapes' ids. `depth_prior` and `semantics` are a network's maps, of
    any size. `vehicles` are boxes, as rows of left, top, right and bottom.
    `name` picks the flakes, as an image's path in a plain folder does; frames of one name see one
    snowfall, `time` seconds into a drive straight ahead. With no name, the points or else the pixels stand in for
    it, and each rendering that is given no `seed` draws a fresh one.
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
        depth_prior: ArrayLike | None = None,
        semantics: ArrayLike | None = None,
        vehicles: ArrayLike | None = None,
        name: StrPath | None = None,
        time: float = 0.0,
        **options: Unpack[InputOptions],
    ) -> None:
        given = np.asarray(image)
        camera = {} if intrinsics is None else {"intrinsics": _arrays.intrinsics_in(intrinsics)}
        if given.dtype.kind == "f":
            camera["image_white"] = _arrays.FLOAT_WHITE
        self._scene = _core.make_scene(
            _arrays.image_in("image", given),
            None if depth is None else _arrays.depth_in(depth),
            None if right is None else _arrays.image_in("right", right),
            None if labels is None else _arrays.labels_in(labels, given.shape[:2]),
            None if depth_prior is None else _arrays.depth_in(depth_prior, "depth_prior"),
            None if semantics is None else _arrays.semantics_in(semantics),
            _arrays.boxes_in("vehicles", vehicles)[:, :4].tolist(),
            None if lidar is None else _arrays.lidar_in(lidar),
            None if lidar is None else _arrays.transform_in(camera_from_lidar),
            name,
            time,
            to_keywords({**options, **camera}),
        )
        self._form: tuple[np.dtype[Any], tuple[int, ...]] | None = (given.dtype, given.shape)
        self._is_named = name is not None

    @classmethod
    def _of(cls, scene: _core.Scene) -> Self:
        self = cls.__new__(cls)
        self._scene, self._form, self._is_named = scene, None, True
        return self

    def _as_given(self, image: NDArray[Any]) -> NDArray[Any]:
        return (
            image
            if self._form is None
            else _arrays.image_out(image, self._form[0], image.shape[:2] + self._form[1][2:])
        )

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
    def render(
        self,
        *,
        emit: None = None,
        crop: Sequence[int] | None = None,
        size: Sequence[int] | None = None,
        **weather: Unpack[WeatherOptions],
    ) -> NDArray[Any]: ...
    @overload
    def render(
        self,
        *,
        emit: Iterable[str],
        crop: Sequence[int] | None = None,
        size: Sequence[int] | None = None,
        **weather: Unpack[WeatherOptions],
    ) -> Rendering: ...
    def render(
        self,
        *,
        emit: Iterable[str] | None = None,
        crop: Sequence[int] | None = None,
        size: Sequence[int] | None = None,
        **weather: Unpack[WeatherOptions],
    ) -> NDArray[Any] | Rendering:
        """The image in this weather, of the type and shape that was given; with `emit`, its layers too.

        With `crop=(x, y, width, height)`, only that window is drawn, and with `size=(width, height)` at that size.
        """
        names = emit if isinstance(emit, str) else list(emit or ())
        window = Window.of(crop, size)
        rendering, _ = self._render({**weather, "emit": names}, None, window)
        for name, layer in rendering.layers.items():
            rendering.layers[name] = window.sampled(layer) if name == "depth" else window.averaged(layer)
        return rendering.image if emit is None else rendering

    def render_labelled(
        self,
        boxes: ArrayLike | None = None,
        mask: ArrayLike | None = None,
        *,
        ignore: int = 255,
        crop: Sequence[int] | None = None,
        size: Sequence[int] | None = None,
        **options: Unpack[LabelOptions],
    ) -> Labelled:
        """The image in this weather, with the boxes that still show, and `ignore` in the mask where it hides.

        Boxes are rows of left, top, right and bottom in pixels, and may have further columns. They and the mask are
        those of the whole image, and come back as those of the `crop` at its `size`.
        """
        rows, window, whole = _arrays.boxes_in("boxes", boxes), Window.of(crop, size), self._scene.size()
        classes = None if mask is None else np.asarray(mask)
        if classes is not None and list(classes.shape[1::-1]) != whole:
            raise ValueError(f"mask: has the shape {classes.shape}, and the image {tuple(whole[::-1])}")
        source = _core.LabelSource.of_boxes(rows[:, :4].tolist())
        if window.crop:
            source, rows = source.window(whole, window.crop, None), rows.copy()
            rows[:, :4] = read_labels(source, window.crop[2:]).boxes
        labels = Labels(rows, [""] * len(rows), None if classes is None else window.cut(classes))
        return self._render_labels(labels, source, ignore, options, window)

    def _render(
        self, options: Mapping[str, Any], labels: _core.LabelSource | None, window: Window
    ) -> tuple[Rendering, list[Any]]:
        """The layers are not yet at the window's size."""
        image, layers, used, cautions, objects, mix = self._scene.render(
            to_keywords(options), labels, default_seed(self._is_named), window.crop, window.size
        )
        for caution in cautions:
            warnings.warn(caution, stacklevel=3)
        rendering = Rendering(
            self._as_given(window.averaged(image)), layers, from_record(used), json.loads(mix)
        )
        return rendering, json.loads(objects)

    def _render_labels(
        self,
        labels: Labels,
        source: _core.LabelSource,
        ignore: int,
        options: Mapping[str, Any],
        window: Window,
    ) -> Labelled:
        rendering, objects = self._render(options, source, window)
        shape = (window.crop or self._scene.size())[-1:-3:-1]
        hidden = rendering.layers["hidden"] > 0 if "hidden" in rendering.layers else np.zeros(shape, bool)
        is_shown = has_area(labels.boxes) | (window.crop is None)
        keep = np.array([not found["ignored"] for found in objects], bool) & is_shown
        return Labelled(
            **what_remains(labels, keep, hidden, ignore, window),
            image=rendering.image,
            weather=rendering.weather,
            keep=keep,
            visibility=np.array([found["visibility"] for found in objects]) * is_shown,
            contrast=np.array([found["contrast"] for found in objects]) * is_shown,
            mix=rendering.mix,
        )


def augment(
    image: ArrayLike,
    depth: ArrayLike | None = None,
    intrinsics: ArrayLike | None = None,
    *,
    right: ArrayLike | None = None,
    lidar: ArrayLike | None = None,
    camera_from_lidar: ArrayLike | None = None,
    labels: ArrayLike | None = None,
    depth_prior: ArrayLike | None = None,
    semantics: ArrayLike | None = None,
    vehicles: ArrayLike | None = None,
    name: StrPath | None = None,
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
        depth_prior=depth_prior,
        semantics=semantics,
        vehicles=vehicles,
        name=name,
        time=time,
        **inputs,
    )
    rendered: NDArray[Any] = scene.render(**weather)
    return rendered
