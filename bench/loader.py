"""loader.py KITTI CITYSCAPES: times Whiteout in Python against Albumentations and Kornia, as a data loader calls them."""

import importlib
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cv2

import whiteout

FRAMES = 8
ROUNDS = 9
CROP = (700, 300, 512, 512)
DECODING = "decoding its PNG"
YARDSTICK = "albumentations RandomSnow"
WEATHERS: dict[str, dict[str, Any]] = {
    "fog at 150 m": {"fog_visibility": 150},
    "snow at 2.5 mm/h": {"snow_rate": 2.5},
    "winter": {"config": "winter"},
    "foggy-day": {"config": "foggy-day"},
    "snowy-day": {"config": "snowy-day"},
    "rainy-day": {"config": "rainy-day"},
}


def seconds_each(calls: list[Callable[[], object]]) -> float:
    start = time.perf_counter()
    for call in calls:
        call()
    return (time.perf_counter() - start) / len(calls)


def jobs(root: Path) -> dict[str, list[Callable[[], object]]]:
    os.environ["NO_ALBUMENTATIONS_UPDATE"] = "1"  # it would ask the network
    albumentations = importlib.import_module("albumentations")
    dataset = whiteout.open_dataset(root, limit=FRAMES, threads=1)
    scenes = [frame.scene() for frame in dataset]
    arrays = [(scene.image, scene.depth, scene.intrinsics) for scene in scenes]
    found: dict[str, list[Callable[[], object]]] = {}
    for name in ("RandomSnow", "RandomFog"):
        transform = getattr(albumentations, name)(p=1)
        found[f"albumentations {name}"] = [partial(transform, image=frame[0]) for frame in arrays]
    torch, kornia = importlib.import_module("torch"), importlib.import_module("kornia.augmentation")
    torch.set_num_threads(1)
    tensors = [torch.from_numpy(frame[0]).permute(2, 0, 1) / 255 for frame in arrays]
    for name in ("RandomSnow", "RandomRain"):
        found[f"Kornia {name}"] = [partial(getattr(kornia, name)(p=1), tensor) for tensor in tensors]
    for name, weather in WEATHERS.items():
        found[f"whiteout.augment, {name}"] = [
            partial(whiteout.augment, *frame, seed=i + 1, threads=1, **weather)
            for i, frame in enumerate(arrays)
        ]
    for name, weather in WEATHERS.items():
        found[f"Scene.render, {name}"] = [partial(scene.render, threads=1, **weather) for scene in scenes]
    return found


def crop_jobs(root: Path, cache: str) -> dict[str, list[Callable[[], object]]]:
    frames = whiteout.open_dataset(root, limit=FRAMES, scene_cache=cache, threads=1)
    found: dict[str, list[Callable[[], object]]] = {
        DECODING: [partial(cv2.imread, str(frames.root / frame.path)) for frame in frames]
    }
    for preset in ("foggy-day", "snowy-day", "rainy-day"):
        for name, crop, size in (
            ("a crop of 512 by 512", CROP, None),
            ("the whole frame", None, None),
            ("the whole frame at 1024 by 512", None, (1024, 512)),
        ):
            found[f"{preset}, {name}"] = [
                partial(frame.render_labelled, config=preset, crop=crop, size=size, threads=1)
                for frame in frames
            ]
    return found


def print_table(title: str, calls: dict[str, list[Callable[[], object]]], yardstick: str) -> None:
    rounds = [{name: seconds_each(job) for name, job in calls.items()} for _ in range(ROUNDS)]
    print(f"\n| {title} | ms an image | ratio to {yardstick} |\n|---|---|---|")
    for name in calls:
        each = statistics.median(times[name] for times in rounds)
        ratio = statistics.median(times[name] / times[yardstick] for times in rounds)
        print(f"| {name} | {each * 1e3:.1f} | {ratio:.2f} |")


def main() -> None:
    cv2.setNumThreads(1)
    print_table("On KITTI arrays with depth", jobs(Path(sys.argv[1])), YARDSTICK)
    with tempfile.TemporaryDirectory() as cache:
        print_table(
            "Cityscapes with labels, from a scene cache", crop_jobs(Path(sys.argv[2]), cache), DECODING
        )


if __name__ == "__main__":
    main()
