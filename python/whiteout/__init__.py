"""Physically based fog and snow for driving datasets. Keywords are the command's options, with underscores."""

from whiteout._core import model_version
from whiteout._core import version as __version__
from whiteout._dataset import Dataset, Frame, open_dataset
from whiteout._jobs import IncompleteError, Summary, augment_dataset, sweep_dataset
from whiteout._keywords import InputOptions, LabelOptions, LidarOptions, WeatherOptions
from whiteout._labels import Labelled, Labels
from whiteout._lidar import Scan, augment_lidar
from whiteout._options import seed_for
from whiteout._scene import Rendering, Scene, augment

__all__ = [
    "Dataset",
    "Frame",
    "IncompleteError",
    "InputOptions",
    "LabelOptions",
    "Labelled",
    "Labels",
    "LidarOptions",
    "Rendering",
    "Scan",
    "Scene",
    "Summary",
    "WeatherOptions",
    "__version__",
    "augment",
    "augment_dataset",
    "augment_lidar",
    "model_version",
    "open_dataset",
    "seed_for",
    "sweep_dataset",
]
