"""peers.py SCRATCH IMAGE...: prints the seconds an image that other tools take, file to file, as JSON."""

import importlib
import json
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cv2
from run import fastest

Effect = Callable[[Any], Any]


def apply(transform: Any, image: Any) -> Any:
    return transform(image=image)["image"]


def effects() -> dict[str, Effect]:
    os.environ["NO_ALBUMENTATIONS_UPDATE"] = "1"  # it would ask the network
    albumentations = importlib.import_module("albumentations")
    corrupt = importlib.import_module("imagecorruptions").corrupt
    found: dict[str, Effect] = {"no effect, with their OpenCV": lambda image: image}
    for name in ("RandomFog", "RandomSnow"):
        found[f"albumentations {name}"] = partial(apply, getattr(albumentations, name)(p=1))
    for name in ("fog", "snow"):
        found[f"imagecorruptions {name}"] = partial(corrupt, corruption_name=name, severity=3)
    return found


def file_to_file(effect: Effect, images: list[str], target: Path) -> None:
    for path in images:
        rgb = cv2.cvtColor(cv2.imread(path), cv2.COLOR_BGR2RGB)
        cv2.imwrite(str(target), cv2.cvtColor(effect(rgb), cv2.COLOR_RGB2BGR))


def main() -> None:
    target, images = Path(sys.argv[1]) / "peer.png", sys.argv[2:]
    cv2.setNumThreads(1)
    seconds = {
        name: fastest(partial(file_to_file, effect, images, target)) for name, effect in effects().items()
    }
    print(json.dumps({name: total / len(images) for name, total in seconds.items()}))


if __name__ == "__main__":
    main()
