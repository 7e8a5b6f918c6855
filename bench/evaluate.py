"""Times `whiteout evaluate` beside pycocotools, on generated labels and results. Needs NumPy and pycocotools."""

import contextlib
import io
import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

PROGRAM = Path(__file__).resolve().parents[1] / "build/whiteout"
CLASSES, OBJECTS_AN_IMAGE, RESULTS_AN_IMAGE, FRAMES_A_DRIVE = 80, 7, 100, 5


def write_files(images: int, labels: Path, results: Path) -> None:
    random = np.random.default_rng(images)
    objects: list[dict[str, Any]] = [
        {
            "id": i + 1,
            "image_id": i % images,
            "category_id": int(random.integers(CLASSES)),
            "bbox": [*random.uniform(0, 500, 2).round(2), 60, 60],
            "area": 3600,
            "iscrowd": int(random.random() < 0.02),
        }
        for i in range(OBJECTS_AN_IMAGE * images)
    ]
    found = []
    for i in range(RESULTS_AN_IMAGE * images):
        near, error_px = objects[i % len(objects)], random.uniform(0, 150)
        found.append(
            {
                "image_id": near["image_id"],
                "category_id": near["category_id"] if i < 3 * len(objects) else int(random.integers(CLASSES)),
                "bbox": [*(near["bbox"][:2] + random.normal(0, error_px / 4, 2)).round(2), 60, 60],
                "score": random.random() / (1 + error_px),
            }
        )
    frames = [
        {"id": i, "file_name": f"{i // FRAMES_A_DRIVE}/{i % FRAMES_A_DRIVE}.png"} for i in range(images)
    ]
    kinds = [{"id": i, "name": f"class {i}"} for i in range(CLASSES)]
    labels.write_text(json.dumps({"info": {}, "images": frames, "categories": kinds, "annotations": objects}))
    results.write_text(json.dumps(found))


def ours(labels: Path, results: Path) -> float:
    scores = subprocess.check_output(
        [PROGRAM, "evaluate", "--labels", labels, "--detections", results, "--json"]
    )
    return float(np.mean([levels["all"]["ap50"] for levels in json.loads(scores).values()]))


def theirs(labels: Path, results: Path) -> float:
    """With one overlap and one range of areas, so that it does no more than we do."""
    with contextlib.redirect_stdout(io.StringIO()):
        truth = COCO(labels)
        scorer = COCOeval(truth, truth.loadRes(str(results)), "bbox")
        scorer.params.iouThrs, scorer.params.areaRng, scorer.params.maxDets = (
            np.array([0.5]),
            [[0, 1e10]],
            [100],
        )
        scorer.evaluate()
        scorer.accumulate()
    return float(100 * scorer.eval["precision"].mean())


def main() -> None:
    print("| Images | Results | `evaluate` | pycocotools | Mean AP50 of each |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "labels.json"), Path(folder, "results.json")
        for images in (500, 5000):
            write_files(images, *files)
            times, scores = [], []
            for score in (ours, theirs):
                start = time.perf_counter()
                scores.append(f"{score(*files):.3f}")
                times.append(f"{time.perf_counter() - start:.2f} s")
            print(
                f"| {images:,} | {RESULTS_AN_IMAGE * images:,} | {' | '.join(times)} | {', '.join(scores)} |"
            )


if __name__ == "__main__":
    main()
