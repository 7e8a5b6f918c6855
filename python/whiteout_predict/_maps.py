"""whiteout-predict depth and classes: maps for --depth-prior and --semantics; and masks, to be scored."""

import argparse
import inspect
import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from whiteout_predict._images import open_images
from whiteout_predict._models import Pretrained
from whiteout_predict._output import Output
from whiteout_predict._run import Task, run
from whiteout_predict._sweep import Sweep, read_sweep

# Whiteout works on fewer cells than this, and a network sees no finer.
MOST_PIXELS = 500_000
SEGMENTERS = ["AutoModelForSemanticSegmentation", "AutoModelForUniversalSegmentation"]


def map_sizes(images: Sequence[Image.Image]) -> list[tuple[int, int]]:
    """Rows and columns in the images' proportions, whatever shape the network works at."""
    width, height = images[0].size
    scale = min(1.0, (MOST_PIXELS / (width * height)) ** 0.5)
    return [(max(1, round(scale * height)), max(1, round(scale * width)))] * len(images)


def depth_task(model: Pretrained, batch_size: int | None) -> Task:
    def as_file(values: np.ndarray[tuple[int, ...], np.dtype[np.float32]]) -> bytes:
        if not np.isfinite(values).all():
            raise ValueError("it gives values that are no numbers")
        file = io.BytesIO()
        np.save(file, values.astype(np.float16 if 0.01 < np.abs(values).max() < 60_000 else np.float32))
        return file.getvalue()

    def predict(images: Sequence[Image.Image]) -> list[bytes]:
        resize = model.processor.post_process_depth_estimation
        sizes = {"target_sizes": map_sizes(images)}
        if "source_sizes" in inspect.signature(resize).parameters:  # to take its own padding off
            sizes["source_sizes"] = [image.size[::-1] for image in images]
        return [
            as_file(one["predicted_depth"].float().cpu().numpy()) for one in resize(model(images), **sizes)
        ]

    return Task("depth", model.identity, {}, predict, batch_size or model.batch_size)


def classes_task(model: Pretrained, batch_size: int | None, command: str = "classes") -> Task:
    def predict(images: Sequence[Image.Image]) -> list[bytes]:
        files = []
        rows, columns = images[0].size[::-1] if command == "masks" else map_sizes(images)[0]
        sizes = [model.padded_size(images[0], (rows, columns))] * len(images)
        for padded in model.processor.post_process_semantic_segmentation(model(images), sizes):
            ids = padded[:rows, :columns]
            file = io.BytesIO()
            whole = ids.cpu().numpy().astype(np.uint8 if max(model.classes) < 256 else np.uint16)
            Image.fromarray(whole).save(file, "PNG")
            files.append(file.getvalue())
        return files

    # whiteout reads the names from the record.
    options = {"classes": {str(index): name for index, name in sorted(model.classes.items())}}
    return Task(command, model.identity, options, predict, batch_size or model.batch_size)


def write_maps(
    kind: str, name: str, revision: str | None, images: Sweep, folder: Path, args: argparse.Namespace
) -> None:
    if kind == "depth":
        task = depth_task(
            Pretrained(["AutoModelForDepthEstimation"], name, revision, args.device), args.batch_size
        )
    else:
        task = classes_task(Pretrained(SEGMENTERS, name, revision, args.device), args.batch_size)
    run(task, images, Output(folder, ".npy" if kind == "depth" else ".png"), args.overwrite)


def masks_command(args: argparse.Namespace) -> None:
    sweep = read_sweep(args.sweep)
    task = classes_task(
        Pretrained(SEGMENTERS, args.model, args.revision, args.device), args.batch_size, "masks"
    )
    folder = args.output or sweep.folder_of(args.name or Path(args.model).resolve().name)
    run(task, sweep, Output(folder, ".png"), args.overwrite)


def command(args: argparse.Namespace) -> None:
    write_maps(
        args.command, args.model, args.revision, open_images(args.input, args.cameras), args.output, args
    )
