"""Prints the table of docs/realism.md: how far each method moves clear frames towards photographs of weather.

Needs PyTorch, transformers, OpenCV, Albumentations and imagecorruptions.
"""

import argparse
import importlib
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import torch
import transformers

PROGRAM = Path(__file__).resolve().parents[1] / "build/whiteout"
JUDGES = ["facebook/dinov2-small", "google/vit-base-patch16-224", "microsoft/resnet-50"]
# The figure also rewards mere density, so both fogs have the same.
FOG = ["--fog-visibility", "60..400"]
FLAGS = {
    "Whiteout's preset": {
        "fog": ["--config", "foggy-day", *FOG],
        "snow": ["--config", "snowy-day"],
        "rain": ["--config", "rainy-day"],
    },
    "Whiteout, the air alone": {"fog": FOG, "snow": ["--snow-rate", "1"], "rain": ["--rain-rate", "10"]},
}
Array = np.ndarray[Any, Any]


def read_rgb(path: Path) -> Array:
    image = cv2.imread(str(path))
    if image is None:
        raise SystemExit(f"{path}: is no image")
    return np.ascontiguousarray(image[..., ::-1])


class Judge:
    def __init__(self, name: str) -> None:
        self.network = transformers.AutoModel.from_pretrained(name).eval()
        processor = transformers.AutoImageProcessor.from_pretrained(name)
        self.mean, self.deviation = np.array(processor.image_mean), np.array(processor.image_std)
        self.extras = {"interpolate_pos_encoding": True} if self.network.config.model_type == "vit" else {}

    def embed(self, images: Iterable[Array]) -> Array:
        """A unit vector for the middle of each image, cut to twice as wide as high."""
        tokens = []
        for image in images:
            rows = min(len(image), image.shape[1] // 2)
            middle = image[(len(image) - rows) // 2 :, image.shape[1] // 2 - rows :][:rows, : 2 * rows]
            shown = cv2.resize(middle, (336, 168), interpolation=cv2.INTER_AREA) / 255
            batch = torch.from_numpy((shown - self.mean) / self.deviation).float().permute(2, 0, 1)[None]
            with torch.inference_mode():
                last = self.network(batch, **self.extras).last_hidden_state[0]
            # A transformer's class token, or the mean of a convolutional network's last layer.
            tokens.append(last[0] if last.ndim == 2 else last.mean(dim=(1, 2)))
        return np.asarray(torch.nn.functional.normalize(torch.stack(tokens)))


def discrepancy(first: Array, second: Array) -> float:
    """The squared distance of the sets' means, less what their own scatter adds to it."""
    scatter = sum(rows.var(axis=0, ddof=1).sum() / len(rows) for rows in (first, second))
    return float(np.square(first.mean(axis=0) - second.mean(axis=0)).sum() - scatter)


def through_whiteout(datasets: list[Path], flags: list[str]) -> Iterator[Array]:
    for dataset in datasets:
        with tempfile.TemporaryDirectory() as out:
            call = [str(PROGRAM), "augment", str(dataset), "-o", out, "--companions", "none", *flags]
            subprocess.run(call, check=True, capture_output=True)
            yield from (read_rgb(p) for p in sorted(Path(out).rglob("*")) if p.suffix in (".png", ".jpg"))


def peers_for(weather: str) -> dict[str, Callable[[Array], Array]]:
    os.environ["NO_ALBUMENTATIONS_UPDATE"] = "1"  # it would ask the network
    albumentations = importlib.import_module("albumentations")
    imagecorruptions = importlib.import_module("imagecorruptions")
    transform = getattr(albumentations, f"Random{weather.title()}")(p=1)
    seeded = albumentations.Compose([transform], seed=0)
    peers: dict[str, Callable[[Array], Array]] = {
        "Albumentations": lambda image: seeded(image=image)["image"]
    }
    if weather != "rain":
        np.random.seed(0)
        peers["imagecorruptions"] = partial(imagecorruptions.corrupt, severity=3, corruption_name=weather)
    return peers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photographs", type=Path, help="a folder that holds fog/, snow/ and rain/")
    parser.add_argument("datasets", type=Path, nargs="+", help="of clear frames")
    parser.add_argument("--judges", nargs="+", default=JUDGES)
    args = parser.parse_args()

    judges = [Judge(name) for name in args.judges]
    clear = list(through_whiteout(args.datasets, []))
    starts = [judge.embed(clear) for judge in judges]
    figures: dict[str, dict[str, str]] = {}
    weathers = ("fog", "snow", "rain")
    for weather in weathers:
        photographs = [read_rgb(path) for path in sorted((args.photographs / weather).iterdir())]
        goals = [judge.embed(photographs) for judge in judges]
        sets = {name: list(through_whiteout(args.datasets, flags[weather])) for name, flags in FLAGS.items()}
        sets |= {name: [peer(image) for image in clear] for name, peer in peers_for(weather).items()}
        for name, images in sets.items():
            figures.setdefault(name, {})[weather] = ", ".join(
                f"{1 - discrepancy(judge.embed(images), goal) / discrepancy(start, goal):.2f}"
                for judge, start, goal in zip(judges, starts, goals, strict=True)
            )
    print(f"| {len(clear)} frames | Fog | Snow | Rain |\n|---|---|---|---|")
    for name, row in figures.items():
        print(f"| {name} | " + " | ".join(row.get(weather, "") for weather in weathers) + " |")


if __name__ == "__main__":
    main()
