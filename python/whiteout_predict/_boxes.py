"""whiteout-predict boxes: a detector's results as KITTI's detection files."""

import argparse
import difflib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL.Image import Image

from whiteout_predict._detector import Candidates, Detector, Floats, TransformersDetector
from whiteout_predict._output import Output
from whiteout_predict._run import Task, run
from whiteout_predict._sweep import Sweep, read_sweep
from whiteout_predict._yolo import Yolo

# COCO's names, and those of a model that was trained on KITTI itself.
KITTI_NAMES = {"person": "Pedestrian", "car": "Car", "pedestrian": "Pedestrian", "cyclist": "Cyclist"}
LEAST_VEHICLE_SCORE = 0.5
YOLO_SIZE = 640


def one_word(name: str) -> str:
    return "_".join(name.split())


def parse_classes(text: str, detector: Detector) -> dict[int, str]:
    own = {index: one_word(name).lower() for index, name in detector.classes.items()}
    chosen: dict[int, str] = {}
    for entry in text.split(","):
        key, has_name, name = map(one_word, entry.partition("="))
        if not key or (has_name and not name):
            raise ValueError(f"--classes: '{entry}' is not CLASS or CLASS=NAME")
        matches = [i for i in own if (i == int(key) if key.isdecimal() else own[i] == key.lower())]
        if not matches:
            listed = difflib.get_close_matches(key.lower(), set(own.values()))
            known = ", ".join(f"{index}={own[index]}" for index in sorted(own))
            hint = f"did you mean {' or '.join(listed)}?" if listed else f"it has {known}"
            raise ValueError(f"--classes: {detector.identity['name']} has no class '{key}'; {hint}")
        for index in matches:
            wanted = name or one_word(detector.classes[index])
            if chosen.setdefault(index, wanted) != wanted:
                raise ValueError(f"--classes: '{key}' is given two names, {chosen[index]} and {wanted}")
    return chosen


def default_classes(sweep: Sweep, detector: Detector) -> dict[int, str]:
    own = {index: one_word(name) or str(index) for index, name in detector.classes.items()}
    if not sweep.has_kitti_labels():
        return own
    chosen = {index: KITTI_NAMES[name.lower()] for index, name in own.items() if name.lower() in KITTI_NAMES}
    if not chosen:
        raise ValueError(
            f"{detector.identity['name']}: has no class named person or car to match KITTI's labels; "
            "pass --classes, such as 0=Pedestrian,2=Car"
        )
    return chosen


def overlap(a: Floats, b: Floats) -> float:
    shared = np.prod(np.maximum(np.minimum(a[2:], b[2:]) - np.maximum(a[:2], b[:2]), 0))
    return float(shared / max(np.prod(a[2:] - a[:2]) + np.prod(b[2:] - b[:2]) - shared, 1e-9))


def make_task(detector: Detector, classes: dict[int, str], min_score: float, batch_size: int) -> Task:
    def kitti_lines(found: Candidates, image: Image) -> bytes:
        boxes = np.clip(found.boxes, 0, np.tile(np.subtract(image.size, 1), 2))
        kept: dict[str, list[Floats]] = {}
        lines = []
        for index in np.argsort(-found.scores, kind="stable"):
            name, box, score = classes.get(int(found.classes[index])), boxes[index], found.scores[index]
            if name is None or not float(score) >= min_score or np.isnan(box).any():
                continue
            others, limit = kept.setdefault(name, []), detector.max_overlap
            if limit is None or all(overlap(other, box) < limit for other in others):
                others.append(box)
                sides = " ".join(f"{side:.2f}" for side in box)
                lines.append(f"{name} -1 -1 -10 {sides} -1 -1 -1 -1000 -1000 -1000 -10 {score:.4f}\n")
        return "".join(lines).encode()

    def predict(images: Sequence[Image]) -> list[bytes]:
        return list(map(kitti_lines, detector(images), images))

    names = {str(index): classes[index] for index in sorted(classes)}
    options = {"classes": names, "min-score": min_score, **detector.options}
    return Task("boxes", detector.identity, options, predict, batch_size)


def load_detector(args: argparse.Namespace) -> Detector:
    path = Path(args.model)
    if path.suffix.lower() not in (".onnx", ".tflite") or path.is_dir():
        if path.is_file():
            raise ValueError(f"{path}: is not a .onnx or .tflite file; for transformers, name the folder")
        return TransformersDetector(args.model, args.revision, args.device)
    if args.revision or args.device not in (None, "cpu"):
        raise ValueError(f"{path}: runs on the CPU; --revision and --device are for transformers models")
    return Yolo(path, args.size)


def write_vehicles(model: str, images: Sweep, folder: Path, args: argparse.Namespace) -> None:
    """For whiteout's --vehicles, which picks them by their names."""
    detector = load_detector(
        argparse.Namespace(model=model, revision=None, device=args.device, size=YOLO_SIZE)
    )
    classes = {index: one_word(name) or str(index) for index, name in detector.classes.items()}
    task = make_task(detector, classes, LEAST_VEHICLE_SCORE, args.batch_size or detector.batch_size)
    run(task, images, Output(folder, ".txt"), overwrite=False)


def command(args: argparse.Namespace) -> None:
    sweep = read_sweep(args.sweep)
    detector = load_detector(args)
    given = args.classes is not None
    classes = parse_classes(args.classes, detector) if given else default_classes(sweep, detector)
    task = make_task(detector, classes, args.min_score, args.batch_size or detector.batch_size)
    folder = args.output or (sweep.folder_of(args.name) if args.name else args.sweep / "detections")
    run(task, sweep, Output(folder, ".txt"), args.overwrite)
