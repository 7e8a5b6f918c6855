"""The labels of an output, as other people's loaders and scorers read them."""

import csv
import json
import shutil

import numpy as np
import pytest
import torchvision
from conftest import STREET, read_rgb
from PIL import Image
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

import whiteout

FOG = ["--fog-visibility", 30, "--trust-depth"]  # the fixtures' walls have no road before them


@pytest.fixture
def kitti(tmp_path, drive):
    """The street, with a car at 5 m that shows in FOG and one at 60 m that does not."""
    root = drive(6)
    depth = np.full(read_rgb(STREET / "image_2/000000.png").shape[:2], 5, np.float32)
    depth[:, 100:] = 60
    for folder in ("velodyne", "image_3", "depth_2", "label_2"):
        shutil.rmtree(root / folder, ignore_errors=True)
    for folder in ("depth_2", "label_2"):
        (root / folder).mkdir()
    for i in range(6):
        np.save(root / f"depth_2/{i:06}.npy", depth)
        lines = [f"Car 0 0 0 {x} 20 {x + 50} 70 1 1 4 0 1 {z} 0\n" for x, z in ((150, 60), (20, 5))]
        (root / f"label_2/{i:06}.txt").write_text("".join(lines))
    return root


@pytest.fixture
def cityscapes(tmp_path):
    """A road whose right half is too far to see in FOG."""
    disparity = np.full((48, 64), 4 * 256 + 1, np.uint16)
    disparity[:, 32:] = 65
    for folder, kind, pixels in [
        ("leftImg8bit", "leftImg8bit", np.full((48, 64, 3), 60, np.uint8)),
        ("disparity", "disparity", disparity),
        ("gtFine", "gtFine_labelIds", np.full((48, 64), 7, np.uint8)),
    ]:
        (tmp_path / f"city/{folder}/val/ulm").mkdir(parents=True)
        Image.fromarray(pixels).save(tmp_path / f"city/{folder}/val/ulm/ulm_000000_000019_{kind}.png")
    return [tmp_path / "city", "--baseline", 0.2, "--fov", 35.49]


def test_torchvision_reads_kitti_and_python_gives_the_same(command, kitti, camera, tmp_path):
    command("augment", kitti, "-o", "Kitti/raw/training", *FOG, "--min-visibility", 0.05)
    image, objects = torchvision.datasets.Kitti(tmp_path)[0]
    assert [(o["type"], o["bbox"][0]) for o in objects] == [("Car", 20), ("DontCare", 150)]

    made = whiteout.open_dataset(kitti, trust_depth=True)[0].render_labelled(
        fog_visibility=30, min_visibility=0.05
    )
    assert made.boxes.tolist() == [objects[0]["bbox"]] and made.keep.tolist() == [False, True]
    range_m = 5 * np.hypot(1, (45 - camera[2]) / camera[0])  # to the middle of its box
    assert made.visibility[1] == pytest.approx(20 ** (-range_m / 30), abs=0.005)
    assert np.array_equal(made.image, np.asarray(image))


def test_a_mix_is_drawn_from_with_a_seed_and_without(image, depth, camera):
    scene = whiteout.Scene(image, depth, intrinsics=camera)
    mix = [{"weight": 1}, {"weight": 1, "fog_visibility": 50}]
    assert {np.array_equal(scene.render(mix=mix, seed=seed), image) for seed in range(20)} == {False, True}
    assert {np.array_equal(scene.render(mix=mix), image) for _ in range(40)} == {False, True}


def test_torchvision_reads_cityscapes_without_its_hidden_pixels(command, cityscapes, tmp_path):
    command("augment", *cityscapes, "-o", "out", *FOG, "--min-pixel-visibility", 0.05)
    _, mask = torchvision.datasets.Cityscapes(tmp_path / "out", "val", target_type="semantic")[0]
    assert np.asarray(mask)[24, [16, 48]].tolist() == [7, 0]


def test_masks_with_a_palette_are_scored_in_a_sweep(command, cityscapes, tmp_path):
    command("sweep", *cityscapes, "-o", "grid", "--fog-visibility", "clear,30")
    for cell, width in (("fog-clear_snow-0", 64), ("fog-30_snow-0", 16)):
        mask = Image.new("P", (64, 48), 10)  # sky, in training ids
        mask.paste(0, (0, 0, width, 48))
        mask.putpalette(np.random.default_rng(0).bytes(768))
        (tmp_path / "masks" / cell).mkdir(parents=True)
        mask.save(tmp_path / "masks" / cell / "ulm_000000_000019.png")
    command("evaluate", "--sweep", "grid", "--segmentation", "masks")
    with open(tmp_path / "grid/sweep.csv", newline="") as table:
        rows = [(row["road_pixels_iou"], row["mIoU_pixels_iou"]) for row in csv.DictReader(table)]
    assert rows == [("100", "100"), ("25", "12.5")]


def test_pycocotools_reads_the_export_and_agrees_on_ap(command, kitti, tmp_path):
    command("augment", kitti, "-o", "out", *FOG, "--min-visibility", 0.05, "--export", "coco")
    labels = tmp_path / "out/whiteout/export/coco.json"
    truth = COCO(labels)
    assert all((tmp_path / "out" / image["file_name"]).is_file() for image in truth.imgs.values())
    assert len(truth.getAnnIds(iscrowd=False)) == len(truth.getAnnIds(iscrowd=True)) == 6

    random = np.random.default_rng(1)
    results = [
        {**row, "bbox": [row["bbox"][0] + random.normal(0, 20), 20, 50, 50], "score": random.random()}
        for row in 3 * list(truth.anns.values())
    ]
    (tmp_path / "results.json").write_text(json.dumps(results))
    scorer = COCOeval(truth, truth.loadRes(str(tmp_path / "results.json")), "bbox")
    scorer.evaluate()
    scorer.accumulate()
    scorer.summarize()
    ours = json.loads(
        command("evaluate", "--labels", labels, "--detections", "results.json", "--json").stdout
    )
    assert 5 < ours["Car"]["all"]["ap50"] == pytest.approx(100 * scorer.stats[1], abs=0.01)
