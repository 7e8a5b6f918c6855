import os
import subprocess
import sys
import threading

import albumentations as A
import numpy as np
import pytest
import torch
from conftest import ROOT
from torch.utils.data import DataLoader

import whiteout
from whiteout.albumentations import Weather

sys.path.insert(0, str(ROOT / "examples"))
from train_loader import WeatheredImages


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_give_the_parents_weather_while_it_renders(drive, method):
    images = WeatheredImages(drive(2))
    keys = [(epoch, index) for epoch in range(2) for index in range(2)]
    expected = [images[key] for key in keys]
    assert len({image.numpy().tobytes() for image in expected}) == 4

    done = threading.Event()

    def keep_busy():
        frame = whiteout.open_dataset(images.frames.root, depth_source="stereo")[0]
        while not done.is_set():
            frame.scene().render(snow_rate=2)

    busy = threading.Thread(target=keep_busy)
    busy.start()
    try:
        for _ in range(10 if method == "fork" else 1):
            loader = DataLoader(
                images, None, sampler=keys, num_workers=2, multiprocessing_context=method, timeout=120
            )
            assert [torch.equal(a, b) for a, b in zip(loader, expected, strict=True)] == [True] * 4
    finally:
        done.set()
        busy.join()


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_runs_a_job(drive, tmp_path):
    root = drive(2)
    whiteout.augment_dataset(root, tmp_path / "parent", snow_rate=1, depth_source="lidar")
    if (child := os.fork()) == 0:
        try:
            whiteout.augment_dataset(root, tmp_path / "child", snow_rate=1, depth_source="lidar")
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    image = "image_2/000001.png"
    assert (tmp_path / "child" / image).read_bytes() == (tmp_path / "parent" / image).read_bytes()


def test_the_example_runs(drive):
    call = [sys.executable, ROOT / "examples/train_loader.py", drive(2)]
    lines = subprocess.run(call, check=True, capture_output=True, text=True).stdout.splitlines()
    assert [line[0] for line in lines] == ["0", "0", "1", "1"]
    assert {line[1:] for line in lines[:2]} != {line[1:] for line in lines[2:]}


def test_albumentations_is_seeded_and_keeps_boxes(image, depth, camera):
    def pipeline():
        weather = Weather({"fog_visibility": (50, 200), "snow_rate": 1}, camera, p=1)
        boxes = A.BboxParams("pascal_voc")
        return A.Compose([weather, A.HorizontalFlip(p=1)], boxes, seed=3, strict=True)

    sample = {"image": image, "depth": depth, "bboxes": [[0, 0, 10, 10]]}
    first = pipeline()
    result = first(**sample)
    assert np.array_equal(result["image"], pipeline()(**sample)["image"])
    assert not np.array_equal(result["image"], first(**sample)["image"])
    assert result["bboxes"][0] == pytest.approx([image.shape[1] - 10, 0, image.shape[1], 10], abs=1e-3)


def test_albumentations_gives_augments_pixels_and_can_be_saved(image, depth, camera, tmp_path):
    A.save(A.Compose([Weather({"fog_visibility": 80}, p=1)], strict=True), tmp_path / "pipeline.json")
    result = A.load(tmp_path / "pipeline.json")(image=image, depth=depth, intrinsics=camera)
    assert np.array_equal(result["image"], whiteout.augment(image, depth, camera, fog_visibility=80))
    with pytest.raises(ValueError, match="depth"):
        Weather({"fov": 80}, p=1)(image=image)


def test_the_optional_packages_stay_optional():
    code = "import sys, whiteout; assert not {'ray', 'torch', 'albumentations', 'cv2'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
