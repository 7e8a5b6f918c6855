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
from run import seconds_each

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


def file_to_file(effect: Effect, target: Path, source: Path) -> None:
    rgb = cv2.cvtColor(cv2.imread(str(source)), cv2.COLOR_BGR2RGB)
    cv2.imwrite(str(target), cv2.cvtColor(effect(rgb), cv2.COLOR_RGB2BGR))


def main() -> None:
    target, images = Path(sys.argv[1]) / "peer.png", [Path(name) for name in sys.argv[2:]]
    cv2.setNumThreads(1)
    jobs = {name: partial(file_to_file, effect, target) for name, effect in effects().items()}
    print(json.dumps({name: seconds_each(job, images) for name, job in jobs.items()}))


if __name__ == "__main__":
    main()
