"""ONNX and TFLite files of a network that takes one image, with the metadata that Ultralytics puts into them."""

import ast
import json
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from whiteout_predict._detector import Floats


@dataclass(frozen=True)
class Network:
    width: int
    height: int
    run: Callable[[Floats], list[Floats]]
    """From height x width x RGB on 0..1, to each output for that image."""
    metadata: Mapping[str, Any]


def literal(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def load_onnx(path: Path, size: int) -> Network:
    session = import_module("onnxruntime").InferenceSession(str(path))
    entry = session.get_inputs()[0]
    batch = entry.shape[0] if isinstance(entry.shape[0], int) else 1
    height, width = (side if isinstance(side, int) else size for side in entry.shape[2:])
    kind = np.float16 if "float16" in entry.type else np.float32

    def run(pixels: Floats) -> list[Floats]:
        images = np.repeat(pixels.transpose(2, 0, 1)[None].astype(kind), batch, axis=0)
        return [np.asarray(output[0], np.float32) for output in session.run(None, {entry.name: images})]

    metadata = {key: literal(text) for key, text in session.get_modelmeta().custom_metadata_map.items()}
    return Network(width, height, run, metadata)


def tflite_metadata(path: Path) -> Mapping[str, Any]:
    """It is a ZIP archive at the file's end: JSON, or in older exports a Python literal."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        found = (
            json.loads(archive.read("metadata.json"))
            if "metadata.json" in names
            else literal(archive.read(names[0]).decode(errors="replace"))
        )
    return found if isinstance(found, dict) else {}


def load_tflite(path: Path) -> Network:
    interpreter = import_module("ai_edge_litert.interpreter").Interpreter(model_path=str(path))
    interpreter.allocate_tensors()
    entry = interpreter.get_input_details()[0]
    batch, *shape = map(int, entry["shape"])
    is_channels_last = shape[2] == 3
    height, width = shape[:2] if is_channels_last else shape[1:]

    def output_of(details: Mapping[str, Any]) -> Floats:
        output = np.asarray(interpreter.get_tensor(details["index"])[0], np.float32)
        scale, zero = details["quantization"]
        return np.asarray((output - zero) * scale, np.float32) if scale else output

    def run(pixels: Floats) -> list[Floats]:
        scale, zero = entry["quantization"]
        if scale:
            limits = np.iinfo(entry["dtype"])
            pixels = np.clip(np.round(pixels / scale + zero), limits.min, limits.max)
        image = pixels if is_channels_last else pixels.transpose(2, 0, 1)
        interpreter.set_tensor(entry["index"], np.repeat(image[None].astype(entry["dtype"]), batch, axis=0))
        interpreter.invoke()
        return [output_of(details) for details in interpreter.get_output_details()]

    return Network(width, height, run, tflite_metadata(path))
