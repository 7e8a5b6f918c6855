#!/usr/bin/env python3
"""Runs a COCO detector over each cell of a sweep, and writes KITTI detections.

The model is an ONNX or TFLite export of a YOLO with one output: version 8 or 11 (4 + classes by boxes) or
version 5 (boxes by 5 + classes). It needs numpy, pillow, and onnxruntime or ai-edge-litert.
Afterwards: whiteout evaluate --sweep SWEEP
"""

import argparse
import importlib
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Floats = NDArray[np.float32]
PADDING_GREY = 114


@dataclass
class Model:
    width: int
    height: int
    run: Callable[[Floats], Floats]  # from height x width x RGB on 0..1, to the first output


@dataclass
class Detection:
    name: str
    box: Floats  # left, top, right, bottom
    score: float

    def kitti_line(self) -> str:
        box = " ".join(f"{side:.2f}" for side in self.box)
        return f"{self.name} -1 -1 -10 {box} -1 -1 -1 -1000 -1000 -1000 -10 {self.score:.4f}\n"


def load_onnx(path: Path, size: int) -> Model:
    session = importlib.import_module("onnxruntime").InferenceSession(str(path))
    entry = session.get_inputs()[0]
    height, width = (side if isinstance(side, int) else size for side in entry.shape[2:])
    kind = np.float16 if "float16" in entry.type else np.float32

    def run(pixels: Floats) -> Floats:
        outputs = session.run(None, {entry.name: pixels.transpose(2, 0, 1)[None].astype(kind)})
        return np.asarray(outputs[0][0], np.float32)

    return Model(width, height, run)


def load_tflite(path: Path) -> Model:
    interpreter = importlib.import_module("ai_edge_litert.interpreter").Interpreter(model_path=str(path))
    interpreter.allocate_tensors()
    entry, result = interpreter.get_input_details()[0], interpreter.get_output_details()[0]

    def run(pixels: Floats) -> Floats:
        scale, zero = entry["quantization"]
        if scale:
            limits = np.iinfo(entry["dtype"])
            pixels = np.clip(np.round(pixels / scale + zero), limits.min, limits.max)
        interpreter.set_tensor(entry["index"], pixels[None].astype(entry["dtype"]))
        interpreter.invoke()
        output = np.asarray(interpreter.get_tensor(result["index"])[0], np.float32)
        scale, zero = result["quantization"]
        return np.asarray((output - zero) * scale, np.float32) if scale else output

    return Model(int(entry["shape"][2]), int(entry["shape"][1]), run)


def decode(output: Floats, model: Model) -> tuple[Floats, Floats]:
    """Corners in the model's pixels, and a score for each class."""
    if output.ndim != 2:
        raise ValueError(f"the model's output has the shape {output.shape}, which is not YOLO's")
    if output.shape[0] < output.shape[1]:
        boxes, scores = output.T[:, :4], output.T[:, 4:]
    else:
        boxes, scores = output[:, :4], output[:, 5:] * output[:, 4:5]
    if boxes.max() <= 2:  # TFLite exports give shares of the image
        boxes = boxes * np.array([model.width, model.height] * 2, np.float32)
    return np.hstack([boxes[:, :2] - boxes[:, 2:] / 2, boxes[:, :2] + boxes[:, 2:] / 2]), scores


def overlap(a: Floats, b: Floats) -> float:
    shared = np.prod(np.maximum(np.minimum(a[2:], b[2:]) - np.maximum(a[:2], b[:2]), 0))
    return float(shared / max(np.prod(a[2:] - a[:2]) + np.prod(b[2:] - b[:2]) - shared, 1e-9))


def detect(model: Model, image: Image.Image, classes: dict[int, str], min_score: float) -> list[Detection]:
    scale = min(model.width / image.width, model.height / image.height)
    size = (max(1, round(image.width * scale)), max(1, round(image.height * scale)))
    corner = ((model.width - size[0]) // 2, (model.height - size[1]) // 2)
    canvas = Image.new("RGB", (model.width, model.height), (PADDING_GREY,) * 3)
    canvas.paste(image.convert("RGB").resize(size, Image.Resampling.BILINEAR), corner)
    boxes, scores = decode(model.run(np.asarray(canvas, np.float32) / np.float32(255)), model)
    boxes = np.clip((boxes - np.tile(corner, 2)) / scale, 0, np.tile(np.subtract(image.size, 1), 2))

    kept: list[Detection] = []
    for index in np.argsort(-scores.max(axis=1))[:1000]:
        name, score = classes.get(int(scores[index].argmax())), float(scores[index].max())
        if name is None or score < min_score:
            continue
        if all(other.name != name or overlap(other.box, boxes[index]) < 0.6 for other in kept):
            kept.append(Detection(name, boxes[index], score))
    return kept


def left_images(cell: Path) -> list[Path]:
    rows = (cell / "whiteout/manifest.jsonl").read_text("utf-8").splitlines()
    images = [Path(json.loads(row)["path"]) for row in rows]
    return [cell / image for image in images if not {"image_3", "testing"} & set(image.parts)]


def parse_classes(text: str) -> dict[int, str]:
    return {int(index): name for index, name in (pair.split("=") for pair in text.split(","))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("model", type=Path, help="a .onnx or .tflite file")
    parser.add_argument("sweep", type=Path, help="the output of whiteout sweep")
    parser.add_argument("-o", "--output", type=Path, help="gets a folder for each cell (SWEEP/detections)")
    parser.add_argument("--classes", type=parse_classes, default="0=Pedestrian,2=Car", help="(%(default)s)")
    parser.add_argument("--min-score", type=float, default=0.02, help="(%(default)s)")
    parser.add_argument("--size", type=int, default=640, help="for a model of no fixed size (%(default)s)")
    parser.add_argument("--overwrite", action="store_true", help="replace earlier detections")
    args = parser.parse_args()

    output = args.output or args.sweep / "detections"
    try:
        cells = json.loads((args.sweep / "whiteout/sweep.json").read_text("utf-8"))["cells"]
        if not args.overwrite and any((output / cell).exists() for cell in cells):
            raise ValueError(f"{output}: holds detections already; pass --overwrite")
        if not args.model.is_file():
            raise ValueError(f"{args.model}: no such file")
        is_tflite = args.model.suffix.lower() == ".tflite"
        model = load_tflite(args.model) if is_tflite else load_onnx(args.model, args.size)
        for cell in cells:
            images = left_images(args.sweep / cell)
            for path in images:
                with Image.open(path) as image:
                    found = detect(model, image, args.classes, args.min_score)
                (output / cell).mkdir(parents=True, exist_ok=True)
                (output / cell / f"{path.stem}.txt").write_text("".join(d.kitti_line() for d in found))
            print(f"{cell}: {len(images)} images", file=sys.stderr)
    except (OSError, ValueError, ImportError) as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
