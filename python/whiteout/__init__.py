"""Physically based fog and snow for driving datasets. Keywords are the command's options, with underscores."""

from whiteout._core import model_version
from whiteout._core import version as __version__
from whiteout._dataset import Dataset, Frame, open_dataset
from whiteout._jobs import Summary, augment_dataset, sweep_dataset
from whiteout._options import InputOptions, WeatherOptions, seed_for
from whiteout._scene import Rendering, Scene, augment

__all__ = [
    "Dataset",
    "Frame",
    "InputOptions",
    "Rendering",
    "Scene",
    "Summary",
    "WeatherOptions",
    "__version__",
    "augment",
    "augment_dataset",
    "model_version",
    "open_dataset",
    "seed_for",
    "sweep_dataset",
]
