"""loader.py KITTI: times whiteout.augment on arrays against Albumentations, as a data loader calls them."""

import importlib
import os
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cv2

import whiteout

FRAMES = 8
ROUNDS = 15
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
    for name, weather in WEATHERS.items():
        found[f"whiteout.augment, {name}"] = [
            partial(whiteout.augment, *frame, seed=i + 1, threads=1, **weather)
            for i, frame in enumerate(arrays)
        ]
    for name, weather in list(WEATHERS.items())[:3]:
        found[f"Scene.render, {name}"] = [partial(scene.render, threads=1, **weather) for scene in scenes]
    return found


def main() -> None:
    cv2.setNumThreads(1)
    calls = jobs(Path(sys.argv[1]))
    rounds = [{name: seconds_each(job) for name, job in calls.items()} for _ in range(ROUNDS)]
    print("\n| On KITTI arrays with depth | ms an image | ratio to RandomSnow |\n|---|---|---|")
    for name in calls:
        each = statistics.median(times[name] for times in rounds)
        ratio = statistics.median(times[name] / times[YARDSTICK] for times in rounds)
        print(f"| {name} | {each * 1e3:.1f} | {ratio:.2f} |")


if __name__ == "__main__":
    main()
