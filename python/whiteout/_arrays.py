"""Users' arrays, of any type and strides, in the one layout that the library takes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

FLOAT_WHITE = 65535  # floats are processed at 16 bits
# Resampling overshoots a little. More than this is another scale, such as 0 to 255.
_OVERSHOOT = 0.1


def _with_channels(name: str, values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    if array.ndim == 2:
        array = array[..., None]
    if array.ndim != 3 or array.shape[2] not in (1, 3, 4) or array.size == 0:
        raise ValueError(
            f"{name}: has the shape {np.shape(values)}; give (height, width), "
            "or (height, width, channels) with 1, 3 or 4 channels"
        )
    return array


def _as_stored(array: NDArray[Any]) -> NDArray[Any] | None:
    """8 and 16 bits, as image files hold them."""
    if array.dtype.kind == "u" and array.itemsize <= 2:
        return np.ascontiguousarray(array, array.dtype.newbyteorder("="))
    return None


def image_in(name: str, values: ArrayLike) -> NDArray[Any]:
    array = _with_channels(name, values)
    if (stored := _as_stored(array)) is not None:
        return stored
    if array.dtype.kind != "f":
        raise ValueError(f"{name}: holds {array.dtype}; give uint8, uint16, or floats from 0 to 1")
    low, high = array.min(), array.max()
    if not -_OVERSHOOT <= low <= high <= 1 + _OVERSHOOT:
        raise ValueError(f"{name}: has floats from {low:.3g} to {high:.3g}; scale them to between 0 and 1")
    return np.ascontiguousarray(np.rint(array.astype(np.float32).clip(0, 1) * FLOAT_WHITE), np.uint16)


def image_out(image: NDArray[Any], dtype: np.dtype[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Back in the type and shape that were given."""
    values = image / np.float32(FLOAT_WHITE) if dtype.kind == "f" else image
    return values.astype(dtype, copy=False).reshape(shape)


def depth_in(values: ArrayLike, name: str = "depth") -> NDArray[Any]:
    array = _with_channels(name, values)
    if (stored := _as_stored(array)) is not None:
        return stored
    if array.dtype.kind == "f":
        return np.ascontiguousarray(array, np.float32)
    if array.dtype.kind not in "iu" or array.shape[2] > 1:
        raise ValueError(f"{name}: holds {array.dtype}; give one float a pixel")
    return np.ascontiguousarray(array.clip(0, min(np.iinfo(array.dtype).max, 2**31 - 1)), np.int32)


def labels_in(values: ArrayLike, size: tuple[int, ...]) -> NDArray[Any]:
    array = np.asarray(values)
    if array.shape != size or array.dtype.kind not in "iu":
        raise ValueError(f"labels: give Cityscapes' label or instance ids, as whole numbers of shape {size}")
    return np.ascontiguousarray(array[..., None], np.uint16)


def semantics_in(values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    if array.ndim != 2 or array.size == 0 or array.dtype.kind not in "iu":
        raise ValueError(f"semantics: has the shape {array.shape} of {array.dtype}; give a class id a pixel")
    return np.ascontiguousarray(array[..., None], np.int32)


def lidar_in(values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    if array.ndim != 2 or array.shape[1] < 3 or array.shape[0] == 0:
        raise ValueError(
            f"lidar: has the shape {array.shape}; give a row of x, y, z in metres for each point"
        )
    points = np.zeros((len(array), 4, 1), np.float32)
    points[:, : array.shape[1], 0] = array[:, :4]
    return points


def transform_in(values: ArrayLike | None) -> list[float]:
    matrix = np.asarray(values, np.float64)
    if matrix.shape not in ((3, 4), (4, 4)) or not np.isfinite(matrix).all():
        raise ValueError(
            "camera_from_lidar: give the 3x4 or 4x4 matrix from the lidar's axes to the camera's"
        )
    if not np.allclose(matrix[:3, :3] @ matrix[:3, :3].T, np.eye(3), atol=0.02):
        raise ValueError("camera_from_lidar: is no rotation and shift; leave the projection out of it")
    return [float(value) for value in matrix[:3].flat]


def intrinsics_in(values: ArrayLike) -> Any:
    """fx, fy, cx, cy, also from a camera matrix."""
    array = np.asarray(values)
    return array[[0, 1, 0, 1], [0, 1, 2, 2]] if array.shape in ((3, 3), (3, 4)) else array


def boxes_in(name: str, boxes: ArrayLike | None) -> NDArray[Any]:
    rows = np.zeros((0, 4)) if boxes is None or np.size(boxes) == 0 else np.asarray(boxes)
    if rows.ndim != 2 or rows.shape[1] < 4:
        raise ValueError(
            f"{name}: has the shape {rows.shape}; give a row of left, top, right, bottom for each"
        )
    return rows
