"""ONNX and TFLite exports of a YOLO that detects, segments or finds poses. Only the boxes are taken."""

from collections.abc import Mapping, Sequence
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from whiteout import _core
from whiteout_predict._detector import Candidates, Floats
from whiteout_predict._errors import blamed_on
from whiteout_predict._models import hash_of
from whiteout_predict._runtimes import Network, load_onnx, load_tflite

PADDING_GREY = 114
MAX_CANDIDATES = 1000
MAX_OVERLAP = 0.6
MASK_COEFFICIENTS = 32
SCORE_TOLERANCE = 0.02  # of a quantised model
COCO = (
    "person,bicycle,car,motorcycle,airplane,bus,train,truck,boat,traffic light,fire hydrant,stop sign,"
    "parking meter,bench,bird,cat,dog,horse,sheep,cow,elephant,bear,zebra,giraffe,backpack,umbrella,handbag,"
    "tie,suitcase,frisbee,skis,snowboard,sports ball,kite,baseball bat,baseball glove,skateboard,surfboard,"
    "tennis racket,bottle,wine glass,cup,fork,knife,spoon,bowl,banana,apple,sandwich,orange,broccoli,carrot,"
    "hot dog,pizza,donut,cake,chair,couch,potted plant,bed,dining table,toilet,tv,laptop,mouse,remote,"
    "keyboard,cell phone,microwave,oven,toaster,sink,refrigerator,book,clock,vase,scissors,teddy bear,"
    "hair drier,toothbrush"
)


class Layout(Enum):
    """What a model gives for each box. Mask coefficients or keypoints may follow."""

    COLUMNS = "a column of centre, size and each class's score, as from version 8 on"
    ROWS = "a row of centre, size, objectness and each class's score, as in version 5"
    END_TO_END = "a row of corners, score and class, after the model's own choice among boxes"


def names_in(metadata: Mapping[str, Any]) -> dict[int, str]:
    names = metadata.get("names")
    pairs = names.items() if isinstance(names, dict) else enumerate(names if isinstance(names, list) else [])
    return {int(index): str(name) for index, name in pairs}


def count_extras(network: Network, outputs: Sequence[Floats]) -> int:
    task, head = network.metadata.get("task", "detect"), network.metadata.get("head", "")
    if task not in ("detect", "segment", "pose") or "RTDETR" in head:
        raise ValueError(
            f"it is for '{task}' with a {head or 'YOLO'} head; only YOLO's upright boxes can be read"
        )
    if task == "pose":
        return int(np.prod(network.metadata["kpt_shape"]))
    has_prototypes = any(
        output.ndim == 3 and MASK_COEFFICIENTS in (output.shape[0], output.shape[2]) for output in outputs
    )
    return MASK_COEFFICIENTS if task == "segment" or has_prototypes else 0


def find_layout(network: Network, table: Floats, extras: int) -> tuple[Layout, int]:
    """And the number of classes; 0 if the output does not show it."""
    rows, columns = table.shape
    named, arguments = len(names_in(network.metadata)), network.metadata.get("args", {})
    is_end_to_end = network.metadata.get("end2end") or arguments.get("nms")
    if columns == 6 + extras:
        # Version 5 with one class has as many columns, but a row for each of three anchors in every cell.
        cells = sum(network.width * network.height // stride**2 for stride in (8, 16, 32))
        if is_end_to_end or named > 1 or (rows < 3 * cells and (table[:, 5] % 1 == 0).all()):
            return Layout.END_TO_END, named
    counts = {Layout.COLUMNS: rows - 4 - extras, Layout.ROWS: columns - 5 - extras}
    layouts = (
        [Layout.COLUMNS if rows < columns else Layout.ROWS]
        if not named
        else [one for one in counts if counts[one] == named]
    )
    if is_end_to_end or not layouts or counts[layouts[0]] < 1:
        raise ValueError(
            f"its output has the shape {table.shape}, which is not YOLO's"
            + (f" for {named} classes" if named else "")
        )
    return layouts[0], counts[layouts[0]]


class Yolo:
    batch_size = 1

    def __init__(self, path: Path, size: int) -> None:
        if not path.is_file():
            raise ValueError(f"{path}: no such file")
        self.identity = {"name": str(path), "hash": hash_of([path])}
        with blamed_on(path, "cannot be loaded"):
            self._network = network = (
                load_tflite(path) if path.suffix.lower() == ".tflite" else load_onnx(path, size)
            )
            outputs = network.run(np.full((network.height, network.width, 3), PADDING_GREY / 255, np.float32))
            tables = [number for number, output in enumerate(outputs) if output.ndim == 2]
            if not tables:
                raise ValueError(f"its output has the shape {outputs[0].shape}, which is not YOLO's")
            self._table = tables[0]
            self._layout, self._count = find_layout(
                network, outputs[self._table], count_extras(network, outputs)
            )
            self._read(outputs[self._table])
        self.max_overlap = None if self._layout is Layout.END_TO_END else MAX_OVERLAP
        self.options: dict[str, Any] = {"size": [network.width, network.height]}
        coco = COCO.split(",")
        names = names_in(network.metadata) or (dict(enumerate(coco)) if self._count == len(coco) else {})
        # With no metadata, an end-to-end model does not tell how many classes it has.
        self.classes = {index: names.get(index, str(index)) for index in range(self._count or MAX_CANDIDATES)}

    def _read(self, table: Floats) -> Candidates:
        """In the model's pixels."""
        rows = table.T if self._layout is Layout.COLUMNS else table
        boxes = rows[:, :4]
        if boxes.max(initial=0) <= 2:  # TFLite exports give shares of the image
            boxes = boxes * np.array([self._network.width, self._network.height] * 2, np.float32)
        if self._layout is Layout.END_TO_END:
            scores, classes = rows[:, 4], np.rint(rows[:, 5]).astype(np.intp)
        else:
            boxes = np.hstack([boxes[:, :2] - boxes[:, 2:] / 2, boxes[:, :2] + boxes[:, 2:] / 2])
            each = (
                rows[:, 4 : 4 + self._count]
                if self._layout is Layout.COLUMNS
                else rows[:, 5 : 5 + self._count] * rows[:, 4:5]
            )
            scores, classes = each.max(axis=1), each.argmax(axis=1)
        if scores.max(initial=0) > 1 + SCORE_TOLERANCE:
            raise ValueError(
                f"it gives scores above 1, so it is not {self._layout.value}. Export it with its metadata"
            )
        return Candidates(boxes, classes, scores)

    def _detect(self, image: Image.Image) -> Candidates:
        width, height = self._network.width, self._network.height
        scale = min(width / image.width, height / image.height)
        columns, rows = max(1, round(image.width * scale)), max(1, round(image.height * scale))
        left, top = (width - columns) // 2, (height - rows) // 2
        canvas = np.full((height, width, 3), PADDING_GREY, np.float32)
        canvas[top : top + rows, left : left + columns] = _core.resized_bilinearly(
            np.asarray(image), columns, rows
        )
        found = self._read(self._network.run(canvas / np.float32(255))[self._table])
        best = np.argsort(-found.scores)[:MAX_CANDIDATES]
        boxes = (found.boxes[best] - np.array([left, top] * 2, np.float32)) / np.float32(scale)
        return Candidates(boxes, found.classes[best], found.scores[best])

    def __call__(self, images: Sequence[Image.Image]) -> list[Candidates]:
        return [self._detect(image) for image in images]
