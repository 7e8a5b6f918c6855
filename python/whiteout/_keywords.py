"""The types of the keywords. scripts/options.py writes this file."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

StrPath = str | os.PathLike[str]
# A pair, or a text like "50..300", is a range to draw from.
Amount = float | tuple[float, float] | str


class CommonOptions(TypedDict, total=False):
    config: StrPath | None
    threads: int


class InputOptions(CommonOptions, total=False):
    drive: bool
    fps: float | None
    depth_source: Literal["auto", "map", "stereo", "lidar", "ground"]
    depth_format: Literal["metres", "cm", "mm", "kitti", "disparity", "kitti-disparity", "cityscapes", "carla", "carla-log", "relative"] | None
    depth_along_ray: bool
    semantic_ids: StrPath | None
    lidar_columns: int | None
    fov: float | None
    default_fov: float | None
    baseline: float | None
    camera_height: float | None
    default_camera_height: float | None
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
    vehicle_lamps: Amount
    vehicle_snow: Amount
    spray: Amount
    vehicles_moving: Amount | None
    overcast: Amount
    cloud_contrast: Amount
    speed: Amount | None
    exposure: Amount | None
    airlight: Sequence[Amount] | str | None
    airlight_gradient: Amount
    airlight_ground: Amount
    daylight: Amount
    colour_temperature: Amount | None
    lamp_radiance: Amount
    headlights: bool
    lights: Sequence[Mapping[str, Any]]
    white_level: Amount | None
    metering: Amount
    exposure_bias: Amount
    tint: Amount
    full_well: Amount | None
    aperture: Amount
    glass_cover: Amount
    blend: Literal["linear", "gamma"]
    seed: int | None
    mix: Sequence[Mapping[str, Any]]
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
    lidar_origin: Sequence[float] | str | None


class AugmentOptions(InputOptions, WeatherOptions, total=False):
    pass
