"""The labels of an output, as other people's loaders and scorers read them."""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pycocotools.mask
import pytest
import torchvision
from cityscapesscripts.preparation.json2instanceImg import json2instanceImg
from cityscapesscripts.preparation.json2labelImg import json2labelImg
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
    assert made.ignore_boxes.tolist() == [objects[1]["bbox"]] and made.ignore_names == ["Car"]
    range_m = 5 * np.hypot(1, (45 - camera[2]) / camera[0])  # to the middle of its box
    assert made.visibility[1] == pytest.approx(20 ** (-range_m / 30), abs=0.005)
    assert np.array_equal(made.image, np.asarray(image))


def test_a_mix_is_drawn_from_with_a_seed_and_without(image, depth, camera):
    scene = whiteout.Scene(image, depth, intrinsics=camera)
    mix = [{"weight": 1}, {"weight": 1, "fog_visibility": 50}]
    assert {np.array_equal(scene.render(mix=mix, seed=seed), image) for seed in range(20)} == {False, True}
    assert {np.array_equal(scene.render(mix=mix), image) for _ in range(40)} == {False, True}
    for seed in range(6):
        made = scene.render_labelled(mix=mix, seed=seed)
        assert str(made.mix) == ("0" if np.array_equal(made.image, image) else "1")


def test_torchvision_reads_cityscapes_without_its_hidden_pixels(command, cityscapes, tmp_path):
    command("augment", *cityscapes, "-o", "out", *FOG, "--min-pixel-visibility", 0.05)
    _, mask = torchvision.datasets.Cityscapes(tmp_path / "out", "val", target_type="semantic")[0]
    assert np.asarray(mask)[24, [16, 48]].tolist() == [7, 0]


@pytest.fixture
def drawn_cityscapes(cityscapes):
    """With the maps that Cityscapes' scripts draw from polygons: sky, a near car, a far one and a far group."""
    stem = str(cityscapes[0] / "gtFine/val/ulm/ulm_000000_000019_gtFine_")
    shapes = [("road", 0, 0, 63, 47), ("sky", 0, 0, 63, 5), ("car", 8, 20, 20, 30), ("car", 40, 20, 50, 30)]
    objects = [
        {"label": name, "polygon": [[left, top], [right, top], [right, bottom], [left + 3, bottom]]}
        for name, left, top, right, bottom in [*shapes, ("cargroup", 52, 34, 60, 40)]
    ]
    Path(stem + "polygons.json").write_text(json.dumps({"imgWidth": 64, "imgHeight": 48, "objects": objects}))
    json2labelImg(stem + "polygons.json", stem + "labelIds.png")
    json2instanceImg(
        stem + "polygons.json", cityscapes[0].parent / "ids.tif"
    )  # Pillow writes no PNG of 32 bits
    Image.open(cityscapes[0].parent / "ids.tif").convert("I;16").save(stem + "instanceIds.png")
    return cityscapes


def test_cityscapes_scripts_draw_our_training_ids_from_our_polygons(command, drawn_cityscapes, tmp_path):
    thresholds = ["--min-pixel-visibility", 0.5, "--min-visibility", 0.05]
    command(
        "augment", *drawn_cityscapes, "-o", "out", *FOG, "--snow-rate", 8, *thresholds, "--export", "coco"
    )
    stem = str(tmp_path / "out/gtFine/val/ulm/ulm_000000_000019_gtFine_")
    ours = np.asarray(Image.open(stem + "labelTrainIds.png"))
    json2labelImg(stem + "polygons.json", str(tmp_path / "theirs.png"), "trainIds")
    assert np.array_equal(ours, np.asarray(Image.open(tmp_path / "theirs.png")))
    assert ours[[2, 25], 45].tolist() == [10, 255] and 0.02 < (ours[8:, 4:28] == 255).mean() < 0.9

    instances = np.asarray(Image.open(stem.replace("out/", "out/whiteout/truth/") + "instanceIds.png"))
    export = COCO(tmp_path / "out/whiteout/export/coco_val.json")
    assert [row["iscrowd"] for row in export.anns.values()] == [0, 1, 1]
    for row, number in zip(export.anns.values(), (26000, 26001, 26), strict=True):
        assert np.array_equal(export.annToMask(row), instances == number)

    frame = whiteout.open_dataset(drawn_cityscapes[0], baseline=0.2, fov=35.49, trust_depth=True)[0]
    assert np.array_equal(frame.labels().instances, (instances == 26000) + 2 * (instances == 26001))
    made = frame.render_labelled(
        fog_visibility=30, snow_rate=8, min_pixel_visibility=0.5, min_visibility=0.05
    )
    assert np.array_equal(made.train_ids, ours) and np.array_equal(made.instances == 1, (ours == 13))
    assert made.ignore_names == ["car", "car"]


def test_python_draws_cocos_outlines_as_pycocotools_does(tmp_path):
    Image.new("RGB", (64, 48)).save(tmp_path / "a.png")
    blob = np.asfortranarray(np.random.default_rng(0).random((48, 64)) < 0.3, np.uint8)
    blob[:, :40] = 0
    runs = {"size": [48, 64], "counts": pycocotools.mask.encode(blob)["counts"].decode()}
    rows = [
        {"id": i, "image_id": 1, "category_id": 1, "segmentation": outline}
        for i, outline in enumerate([[[3.2, 4.1, 35.7, 9.3, 20.4, 44.2]], runs])
    ]
    image = {"id": 1, "file_name": "a.png", "width": 64, "height": 48}
    labels = {"images": [image], "categories": [{"id": 1, "name": "car"}], "annotations": rows}
    (tmp_path / "labels.json").write_text(json.dumps(labels))
    ours = whiteout.open_dataset(tmp_path)[0].labels().instances
    assert np.array_equal(ours == 2, blob)
    assert ((ours == 1) != COCO(tmp_path / "labels.json").annToMask(rows[0])).sum() < 0.03 * (ours == 1).sum()


def test_ultralytics_trains_and_validates_on_the_datasets_own_splits(command, kitti, tmp_path, monkeypatch):
    monkeypatch.setenv("YOLO_CONFIG_DIR", str(tmp_path))
    (kitti / "ImageSets").mkdir()
    for split, frames in (("train", "012"), ("val", "34"), ("test", "5")):
        (kitti / f"ImageSets/{split}.txt").write_text("".join(f"00000{i}\n" for i in frames))
    command("augment", kitti, "-o", "out", *FOG, "--min-visibility", 0.05, "--export", "yolo")
    # In a process of its own, as importing it replaces functions of OpenCV, Pillow and PyTorch.
    script = """
import json, sys
from ultralytics.data import YOLODataset, utils
utils.check_font = lambda *font: None
data = utils.check_det_dataset(sys.argv[1], autodownload=False)
sets = [YOLODataset(data[split], data=data, augment=False) for split in ("train", "val", "test")]
print(json.dumps([[[row["im_file"][-5], data["names"][int(row["cls"].item())]] for row in one.labels] for one in sets]))
"""
    call = [sys.executable, "-c", script, tmp_path / "out/whiteout/export/yolo/data.yaml"]
    loaded = json.loads(subprocess.check_output(call, text=True).splitlines()[-1])
    assert loaded == [[[i, "Car"] for i in frames] for frames in ("012", "34", "5")]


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
    with open(kitti / "label_2/000000.txt", "a") as file:
        file.write("DontCare -1 -1 -10 70 0 130 90 -1 -1 -1 -1000 -1000 -1000 -10\n")
    command("augment", kitti, "-o", "out", *FOG, "--min-visibility", 0.05, "--export", "coco")
    labels = tmp_path / "out/whiteout/export/coco.json"
    truth = COCO(labels)
    assert all((tmp_path / "out" / image["file_name"]).is_file() for image in truth.imgs.values())
    assert len(truth.getAnnIds(iscrowd=False)) == 6 and len(truth.getAnnIds(catIds=1, iscrowd=True)) == 7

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
    assert 1 < ours["Car"]["all"]["ap"] == pytest.approx(100 * scorer.stats[0], abs=0.01)
