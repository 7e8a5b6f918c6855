"""Trains torchvision's Faster R-CNN on crops in ever new weather: python train_detector.py KITTI SCENE_CACHE"""

import sys
from typing import Any

import torch
from torch.utils.data import DataLoader
from torchvision.models.detection import fasterrcnn_mobilenet_v3_large_320_fpn
from torchvision.transforms import v2

import whiteout
from whiteout.torchvision import Frames, Weather

CLASSES = ["Car", "Pedestrian", "Cyclist"]


def as_lists(batch: list[Any]) -> tuple[Any, ...]:
    return tuple(zip(*batch, strict=True))


if __name__ == "__main__":
    torch.manual_seed(0)
    frames = whiteout.open_dataset(sys.argv[1], use_labels=True, scene_cache=sys.argv[2], threads=1)
    weather = Weather({"config": "training", "min_visibility": 0.05}, size=320, classes=CLASSES)
    usual = [v2.RandomHorizontalFlip(), v2.ColorJitter(0.4, 0.4, 0.4), v2.SanitizeBoundingBoxes()]
    samples = Frames(frames, v2.Compose([weather, *usual, v2.ToDtype(torch.float32, scale=True)]))
    loader = DataLoader(samples, batch_size=4, shuffle=True, num_workers=2, collate_fn=as_lists)

    model = fasterrcnn_mobilenet_v3_large_320_fpn(weights_backbone=None, num_classes=len(CLASSES) + 1)
    optimiser = torch.optim.AdamW(model.parameters(), 1e-4)
    for epoch in range(2):
        for images, targets in loader:
            loss = torch.stack(list(model(images, targets).values())).sum()
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            print(f"epoch {epoch}: loss {loss.item():.3f}")
