from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Self, Unpack

from whiteout import _arrays, _core
from whiteout._keywords import LidarOptions, StrPath
from whiteout._options import default_seed, from_record, to_keywords


@dataclass(frozen=True)
class Scan:
    """A lidar scan in weather. Its points keep their order; those that the weather has swallowed are gone."""

    points: NDArray[Any]
    source: NDArray[np.uint32]
    """Each point's row in the clear scan: `labels[scan.source]` are its labels."""
    echo: NDArray[np.uint8]
    """0 for a surface, 1 for the fog, 2 for a flake."""
    weather: dict[str, Any] = field(default_factory=dict)
    """The values used, with the seed and with ranges drawn."""

    @classmethod
    def _of(cls, points: bytearray, source: bytearray, echo: bytearray, weather: str) -> Self:
        rows = np.frombuffer(points, np.float32).reshape(-1, 4)
        return cls(
            rows, np.frombuffer(source, np.uint32), np.frombuffer(echo, np.uint8), from_record(weather)
        )


def augment_lidar(
    points: ArrayLike,
    camera_from_lidar: ArrayLike | None = None,
    *,
    name: StrPath | None = None,
    time: float = 0.0,
    **options: Unpack[LidarOptions],
) -> Scan:
    """Rows of x, y, z, intensity and any further columns, in weather.

    With the `camera_from_lidar`, `name`, `time` and weather of a `Scene`, the scan meets that image's flakes.
    With neither `name` nor `seed`, each call draws a fresh seed.
    """
    clear = np.asarray(points)
    transform = None if camera_from_lidar is None else _arrays.transform_in(camera_from_lidar)
    keywords, seed = to_keywords(options), default_seed(name is not None)
    scan = Scan._of(*_core.weather_scan(_arrays.lidar_in(clear), transform, name, time, keywords, seed))
    rows = clear[scan.source].astype(np.result_type(clear, np.float32))
    rows[:, :4] = scan.points[:, : rows.shape[1]]
    return replace(scan, points=rows)
