"""How often `evaluate --baseline` fails an equal model, and how small a loss it finds: python bench/gate_power.py

A frame has about four cars. Each has a difficulty, partly its frame's, and each model finds it if that and a chance of its
own stay under the model's skill: 80% for the baseline. Both also report half a wrong box a frame.
"""

import argparse
import json
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np

BASELINE_RECALL = 0.8
VARIANCES = (0.3, 0.5, 0.2)  # of a frame, of a car in it, and of a model's chance
OUTCOMES = {0: "pass", 3: "undecided", 1: "fail"}


def row(frame: int, place: int, **more: float) -> dict[str, Any]:
    return {"image_id": frame, "category_id": 1, "bbox": [60 * place, 0, 50, 50], **more}


def trial(binary: Path, folder: Path, frames: int, loss: float, random: np.random.Generator) -> str:
    of_frame, of_car, of_model = np.sqrt(VARIANCES)
    cars = [(frame, place) for frame, count in enumerate(random.poisson(4, frames)) for place in range(count)]
    difficulty = random.normal(0, of_frame, frames)[[frame for frame, _ in cars]] + random.normal(
        0, of_car, len(cars)
    )
    labels = {
        "images": [{"id": frame, "file_name": f"{frame}.png"} for frame in range(frames)],
        "categories": [{"id": 1, "name": "car"}],
        "annotations": [row(*car) for car in cars],
    }
    (folder / "labels.json").write_text(json.dumps(labels))
    for name, recall in (("old", BASELINE_RECALL), ("new", BASELINE_RECALL - loss / 100)):
        ease = NormalDist().inv_cdf(recall) - difficulty - random.normal(0, of_model, len(cars))
        right = [
            row(*car, score=1 - np.exp(-own) / 2) for car, own in zip(cars, ease, strict=True) if own > 0
        ]
        wrong = [
            row(int(frame), 30, score=random.uniform(0, 0.7))
            for frame in random.integers(frames, size=frames // 2)
        ]
        (folder / f"{name}.json").write_text(json.dumps(right + wrong))
    call = [
        str(binary),
        "evaluate",
        "--labels",
        "labels.json",
        "--baseline",
        "old.json",
        "--detections",
        "new.json",
    ]
    return OUTCOMES[subprocess.run(call, cwd=folder, capture_output=True, check=False).returncode]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--binary", type=Path, default=Path(__file__).resolve().parents[1] / "build/whiteout")
    args = parser.parse_args()
    random = np.random.default_rng(0)
    print(f"| Frames | Recall lost, in points | {' | '.join(OUTCOMES.values())} |\n{'|---' * 5}|")
    with tempfile.TemporaryDirectory() as folder:
        for frames, losses in ((20, (0, 10)), (100, (0, 5, 8, 12)), (1000, (0, 2, 3))):
            for loss in losses:
                counts = Counter(
                    trial(args.binary.resolve(), Path(folder), frames, loss, random)
                    for _ in range(args.trials)
                )
                shares = " | ".join(f"{counts[outcome] / args.trials:.0%}" for outcome in OUTCOMES.values())
                print(f"| {frames:,} | {loss} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
