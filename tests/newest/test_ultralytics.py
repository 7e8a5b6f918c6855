"""Ultralytics' own exports, of its real architectures with random weights, against what it predicts from them."""

import numpy as np
import pytest
import torch
from PIL import Image
from ultralytics import YOLO

from whiteout_predict._yolo import Yolo


@pytest.mark.parametrize(
    "kind, options",
    [
        ("yolo11n", {}),
        ("yolo11n", {"nms": True, "conf": 0.01}),
        ("yolov10n", {}),
        ("yolo26n-seg", {}),
        ("yolo11n-seg", {}),
        ("yolo11n-pose", {}),
    ],
)
def test_the_surest_box_is_the_one_that_ultralytics_finds(kind, options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    torch.manual_seed(0)
    image = Image.fromarray(np.random.default_rng(0).integers(0, 255, (141, 333, 3), np.uint8))
    model = YOLO(f"{kind}.yaml")
    # A new network's signal dies out unless its norms have seen some data, and its scores start near 0.
    for name, part in model.model.named_modules():
        if isinstance(part, torch.nn.BatchNorm2d):
            part.momentum = 1
        if "cv3" in name and isinstance(part, torch.nn.Conv2d) and part.bias is not None:
            part.bias.data[:] = -3
    with torch.no_grad():
        model.model.train()(torch.rand(4, 3, 128, 128) * torch.rand(4, 3, 1, 1))
    file = tmp_path / model.export(format="onnx", imgsz=128, simplify=False, **options)

    theirs = YOLO(file).predict(image, conf=0.01, verbose=False)[0].boxes
    detector = Yolo(file, 640)
    (ours,) = detector([image])
    assert len(detector.classes) == len(model.names)
    assert ours.scores.max() == pytest.approx(theirs.conf[0].item(), abs=1e-4)
    # Several may tie for the best score.
    alike = (ours.scores > ours.scores.max() - 1e-4) & (ours.classes == theirs.cls[0].item())
    assert np.abs(np.clip(ours.boxes[alike], 0, image.size * 2) - theirs.xyxy[0].numpy()).max(1).min() < 1
