import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from whiteout import _core
from whiteout._window import Window

IGNORED_TRAIN_ID = 255


@dataclass(frozen=True)
class Labels:
    boxes: NDArray[Any]
    """Left, top, right and bottom, in pixels."""
    names: list[str]
    mask: NDArray[Any] | None
    """A class for each pixel."""
    train_ids: NDArray[np.uint8] | None = field(default=None, kw_only=True)
    """Cityscapes' mask in its 19 training ids, and 255 for what is ignored."""
    instances: NDArray[np.int32] | None = field(default=None, kw_only=True)
    """For each pixel 0, or its object's row in `boxes` plus 1. None if the labels have no outlines."""
    keypoints: NDArray[np.float64] | None = field(default=None, kw_only=True)
    """For each object and keypoint: x, y, and COCO's flag."""
    ignore_boxes: NDArray[Any] = field(default_factory=lambda: np.zeros((0, 4)), kw_only=True)
    """Regions that are neither objects nor background."""
    ignore_names: list[str] = field(default_factory=list, kw_only=True)
    """The class that each of those may hold; "DontCare" stands for any."""


@dataclass(frozen=True)
class Labelled(Labels):
    """An image in weather, with the labels that are still true of it. Hidden objects have become ignore regions."""

    image: NDArray[Any]
    weather: dict[str, Any]
    keep: NDArray[np.bool_]
    """This and the next two have a value for each object of the clear frame."""
    visibility: NDArray[np.float64]
    contrast: NDArray[np.float64]
    hidden: NDArray[np.bool_]
    """The pixels that lose their label."""
    mix: str | int | None = None
    """The entry of the mix that was drawn, as the manifest names it."""


def _boxes_of(objects: Sequence[Mapping[str, Any]]) -> NDArray[np.float64]:
    return np.array([found["box"] for found in objects], float).reshape(-1, 4)


def _keypoints_of(objects: Sequence[Mapping[str, Any]]) -> NDArray[np.float64] | None:
    lists = [found.get("keypoints", []) for found in objects]
    most = max(map(len, lists), default=0)
    return (
        np.array([np.pad(own, (0, most - len(own))) for own in lists], float).reshape(len(lists), -1, 3)
        if most
        else None
    )


def read_labels(source: _core.LabelSource, size: Sequence[int]) -> Labels:
    """`source` is that of a window of this width and height."""
    listed, maps = source.read(*size)
    every = json.loads(listed)
    objects = [found for found in every if not found["is_region"]]
    regions = [found for found in every if found["is_region"]]
    return Labels(
        _boxes_of(objects),
        [found["type"] for found in objects],
        maps.get("mask"),
        train_ids=maps.get("train_ids"),
        instances=maps.get("instances"),
        keypoints=_keypoints_of(objects),
        ignore_boxes=_boxes_of(regions),
        ignore_names=[found["type"] for found in regions],
    )


def has_area(boxes: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray((boxes[:, 2:4] > boxes[:, :2]).all(1))


def what_remains(
    labels: Labels, keep: NDArray[np.bool_], hidden: NDArray[np.bool_], ignore: int, window: Window
) -> dict[str, Any]:
    """The fields of `labels` without the objects and the pixels that are hidden, at the window's size."""
    lost = window.sampled(hidden)
    has_lost = lost.any()

    def ignoring(values: NDArray[Any] | None, value: int) -> NDArray[Any] | None:
        if values is not None:
            values = window.sampled(values).copy()
            if has_lost:
                values[lost] = value
        return values

    instances = labels.instances
    if instances is not None and not keep.all():
        instances = np.r_[0, np.cumsum(keep) * keep].astype(np.int32).take(instances)
    regions = np.r_[labels.ignore_boxes, labels.boxes[~keep, :4]]
    is_shown = has_area(regions) | (window.crop is None)
    return {
        "boxes": window.scaled(labels.boxes[keep], hidden.shape, 2),
        "names": list(compress(labels.names, keep)),
        "mask": ignoring(labels.mask, ignore),
        "train_ids": ignoring(labels.train_ids, IGNORED_TRAIN_ID),
        "instances": ignoring(instances, 0),
        "keypoints": None
        if labels.keypoints is None
        else window.scaled(labels.keypoints[keep], hidden.shape, 1),
        "ignore_boxes": window.scaled(regions[is_shown], hidden.shape, 2),
        "ignore_names": list(compress([*labels.ignore_names, *compress(labels.names, ~keep)], is_shown)),
        "hidden": lost,
    }
