"""whiteout.torchvision. Debian's torchvision is too old for it, so scripts/test-newest runs these."""

import subprocess
import sys

import pytest
import torch
from conftest import ROOT, wall
from torch.utils.data import DataLoader

import whiteout

tv_tensors = pytest.importorskip("torchvision.tv_tensors")
from torchvision.transforms import v2

from whiteout.torchvision import Frames, Weather


def test_tensors_go_in_and_come_out():
    image, depth = wall()
    boxes = tv_tensors.BoundingBoxes(
        [[20, 20, 50, 50], [200, 20, 50, 50]], format="XYWH", canvas_size=(100, 300)
    )
    masks = torch.zeros(2, 100, 300, dtype=torch.uint8)
    masks[0, 20:70, 20:70] = masks[1, 20:70, 200:250] = 1
    target = {"depth": torch.from_numpy(depth), "boxes": boxes, "labels": torch.tensor([3, 4])}
    target |= {"masks": tv_tensors.Mask(masks), "mask": tv_tensors.Mask(masks.sum(0))}
    limits = {"min_visibility": 0.05, "min_pixel_visibility": 0.05}
    weather = Weather({"fog_visibility": 30, "fov": 80, "trust_depth": True, **limits})
    made, kept = v2.Compose([weather, v2.RandomHorizontalFlip(1)])(v2.functional.to_image(image), target)
    assert isinstance(made, tv_tensors.Image) and made.shape == (3, 100, 300)
    assert kept["boxes"].tolist() == [[230, 20, 50, 50]] and kept["labels"].tolist() == [3]
    assert kept["masks"].sum() == kept["masks"][0, 20:70, 230:280].sum() == 2500
    assert kept["mask"][50, [10, 250, 290]].tolist() == [255, 1, 0]
    with pytest.raises(ValueError, match="depth"):
        weather(made, kept)


@pytest.mark.parametrize("persistent", [False, True])
def test_each_worker_and_epoch_gets_new_weather_and_a_seed_repeats_a_run(drive, tmp_path, persistent):
    frame = whiteout.open_dataset(drive(1), scene_cache=tmp_path / "cache")[0]
    samples = Frames([frame] * 4, Weather({"config": "foggy-day"}, size=(48, 64), classes=["Car"]))

    def run():
        torch.manual_seed(1)
        loader = DataLoader(samples, batch_size=None, num_workers=2, persistent_workers=persistent)
        made = [sample for _ in range(2) for sample in loader]
        assert all(
            image.shape == (3, 48, 64) and len(own["boxes"]) == len(own["labels"]) for image, own in made
        )
        return [image.numpy().tobytes() for image, _ in made]

    first = run()
    assert len(set(first)) == 8 and run() == first


def test_the_example_trains(drive, tmp_path):
    example = ROOT / "examples/train_detector.py"
    done = subprocess.run(
        [sys.executable, example, drive(2), tmp_path / "cache"], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("loss") == 2 and "nan" not in done.stdout
    assert len(example.read_text().splitlines()) < 40
