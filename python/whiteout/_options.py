"""Keywords on their way to the library, which knows their meaning and checks them."""

import errno
import hashlib
import json
import operator
import os
import secrets
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np

from whiteout import _core

StrPath = str | os.PathLike[str]
# A pair, or a text like "50..300", is a range to draw from.
Amount = float | tuple[float, float] | str


class CommonOptions(TypedDict, total=False):
    config: StrPath | None
    threads: int


class InputOptions(CommonOptions, total=False):
    depth_source: Literal["auto", "map", "stereo", "lidar", "ground"]
    depth_format: str | None
    depth_along_ray: bool
    lidar_columns: int | None
    fov: float | None
    default_fov: float | None
    semantic_ids: StrPath | None
    baseline: float | None
    camera_height: float | None
    image_white: int | None
    trust_depth: bool
    use_labels: bool


class WeatherOptions(CommonOptions, total=False):
    fog_visibility: Amount | None
    fog_model: str
    fog_banks: Amount
    fog_bank_size: Amount
    fog_top: Amount | None
    rain_rate: Amount
    snow_rate: Amount
    snow_type: Literal["dry", "wet"]
    snow_model: Literal["sekhon-srivastava", "gunn-marshall", "bernuth2019"]
    flake_mass: Amount
    fall_speed: Amount | None
    wind: Sequence[Amount] | str
    turbulence: Amount
    min_flake_size: Amount
    snow_cover: Amount
    road: Literal["covered", "tracks", "cleared"]
    traffic: Amount
    tree_snow: Amount
    wetness: Amount
    puddles: Amount
    dormancy: Amount
    overcast: Amount
    speed: Amount | None
    exposure: Amount | None
    airlight: Sequence[Amount] | str | None
    airlight_gradient: Amount
    airlight_ground: Amount
    daylight: Amount
    colour_temperature: Amount | None
    lamp_radiance: Amount
    metering: Amount
    exposure_bias: Amount
    tint: Amount
    full_well: Amount | None
    aperture: Amount
    glass_cover: Amount
    blend: Literal["linear", "gamma"]
    seed: int | None
    mix: Sequence[Mapping[str, Any]]
    headlights: bool
    lights: Sequence[Mapping[str, Any]]
    white_level: Amount | None
    backend: Literal["cpu", "gl"]
    device: int | None
    subframes: int
    supersample: int
    sprite: Literal["quads", "gaussian"]
    flake_blend: Literal["sorted", "additive"]
    bloom: float
    bloom_threshold: float
    tone_exposure: float | None


class LabelOptions(WeatherOptions, total=False):
    min_visibility: float | None
    min_contrast: float | None
    min_pixel_visibility: float | None


class LidarOptions(WeatherOptions, total=False):
    lidar_weather: bool
    lidar_model: Literal["hdl-64e", "hdl-32e"] | None
    lidar_range: float | None
    lidar_min_range: float | None
    lidar_wavelength: float | None
    lidar_divergence: float | None
    lidar_white: float | None


class AugmentOptions(InputOptions, WeatherOptions, total=False):
    pass


_SEED_BITS = 53  # so that it survives JSON and a tensor of int64

GROUPS = {name.replace("-", "_"): group for name, group, _, _ in _core.options()}
_NUMBERS = {name.replace("-", "_") for name, _, is_number, _ in _core.options() if is_number}
SWITCHES = {name.replace("-", "_") for name, _, _, is_switch in _core.options() if is_switch}


def _is_path(name: str, value: object) -> bool:
    """A config may also be a preset, a split the name of a list or a folder, and ids those of a dataset."""
    if not isinstance(value, str | os.PathLike):
        return False
    if name in ("config", "split", "semantic_ids"):
        return os.path.isfile(value)
    return name in ("depth", "right", "depth_prior", "semantics", "scene_cache")


def pin_paths(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options with absolute paths, for a process that has another working folder."""
    return {
        name: os.path.abspath(value) if _is_path(name, value) else value for name, value in options.items()
    }


def _plain(name: str, value: Any, pairs_are_ranges: bool) -> Any:
    name = name.replace("-", "_")
    if pairs_are_ranges and isinstance(value, tuple | list):
        if len(value) == 2 and (name in _NUMBERS or name == "airlight"):
            return f"{value[0]}..{value[1]}"
        if name in ("wind", "airlight"):
            return [_plain("speed", part, True) for part in value]
    if name == "mix" and isinstance(value, tuple | list):
        return [_plain("", entry, True) for entry in value]
    if hasattr(value, "tolist"):  # NumPy's and PyTorch's
        return _plain("", value.tolist(), False)
    if isinstance(value, Mapping):
        return {key: _plain(key, item, pairs_are_ranges) for key, item in value.items()}
    if isinstance(value, tuple | list | set | range):
        return [_plain("", item, False) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def to_keywords(options: Mapping[str, Any], pairs_are_ranges: bool = True) -> _core.Keywords:
    paths = {name: value for name, value in options.items() if _is_path(name, value)}
    others = {name: value for name, value in options.items() if name not in paths}
    if others.get("seed", 0) is None:
        del others["seed"]
    return _core.Keywords(json.dumps(_plain("", others, pairs_are_ranges)), list(paths), list(paths.values()))


def from_record(text: str) -> dict[str, Any]:
    """Options as the library records them, as keywords."""
    return {name.replace("-", "_"): value for name, value in json.loads(text).items()}


def default_seed(is_named: bool) -> int:
    """A named frame differs from the others by its name, and has the command's seed. Any other needs a fresh one."""
    return 0 if is_named else secrets.randbits(_SEED_BITS)


def existing(path: StrPath) -> str:
    if not os.path.exists(path):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    return os.path.abspath(path)


def seed_for(*numbers: int) -> int:
    """A seed of its own for each (seed, epoch, sample), the same in every process and release."""
    text = ",".join(str(operator.index(number)) for number in numbers)
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")
