"""whiteout-predict on a tiny detector with random weights, and once on a real one."""

import fcntl
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch
import transformers
from conftest import STREET, tree
from huggingface_hub import hf_hub_download
from huggingface_hub.errors import LocalEntryNotFoundError
from PIL import Image

CLEAR, FOG = "fog-clear_snow-0", "fog-50_snow-0"
CLASSES = ["person", "traffic light", "car"]
DETR = "facebook/detr-resnet-50"


def save_detector(folder, seed=0, classes=CLASSES, kind=transformers.YolosForObjectDetection):
    torch.manual_seed(seed)
    config = transformers.YolosConfig(
        hidden_size=16,
        num_hidden_layers=1,
        num_attention_heads=2,
        intermediate_size=16,
        image_size=[32, 96],
        num_detection_tokens=30,
        initializer_range=0.5,
        id2label=dict(enumerate(classes)),
    )
    model = kind(config)
    if hasattr(model, "class_labels_classifier"):
        # Each class must win somewhere, and the scores must stay above the default threshold.
        torch.nn.init.normal_(model.vit.embeddings.detection_tokens, std=50)
        model.class_labels_classifier.layers[-1].weight.data *= 0.1
    model.save_pretrained(folder)
    transformers.YolosImageProcessor(size={"shortest_edge": 32, "longest_edge": 128}).save_pretrained(folder)
    return folder


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return save_detector(tmp_path_factory.mktemp("model"))


@pytest.fixture
def grid(command, drive, tmp_path):
    command("sweep", drive(3), "-o", "grid", "--fog-visibility", "clear,50")
    return tmp_path / "grid"


@pytest.fixture
def boxes(predict):
    return lambda sweep, model, *words, code=0: predict("boxes", sweep, "--model", model, *words, code=code)


def list_images(sweep, *names):
    """A sweep of one cell, `a`, with noise under these names."""
    (sweep / "a/whiteout").mkdir(parents=True, exist_ok=True)
    (sweep / "whiteout").mkdir(exist_ok=True)
    (sweep / "whiteout/sweep.json").write_text('{"cells": ["a"]}')
    with (sweep / "a/whiteout/manifest.jsonl").open("a") as manifest:
        for i, name in enumerate(names):
            (sweep / "a" / name).parent.mkdir(parents=True, exist_ok=True)
            noise = np.random.default_rng(i).integers(0, 255, (40, 80 + 40 * (i % 2), 3), np.uint8)
            Image.fromarray(noise).save(sweep / "a" / name)
            row = {"path": os.fsencode(name).decode(errors="replace"), "hash": str(i)}
            if row["path"] != name:
                row["path_bytes"] = list(os.fsencode(name))
            print(json.dumps(row), file=manifest)
    return sweep


def results(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*.txt"))


def lines(folder):
    return [line.split() for name in results(folder) for line in (folder / name).read_text().splitlines()]


def names(folder):
    return {line[0] for line in lines(folder)}


def test_the_command_writes_what_evaluate_reads(command, grid, model):
    call = [Path(sys.executable).with_name("whiteout-predict"), "boxes", grid, "--model", model]
    done = subprocess.run(call, check=True, capture_output=True, text=True)
    assert not done.stdout and f"{FOG}: 3 images" in done.stderr
    assert results(grid / "detections") == [f"{cell}/{i:06}.txt" for cell in (FOG, CLEAR) for i in range(3)]
    assert names(grid / "detections") == {"Pedestrian", "Car"}
    for line in lines(grid / "detections"):
        left, top, right, bottom = map(float, line[4:8])
        assert len(line) == 16 and 0 <= left <= right <= 309 and 0 <= top <= bottom <= 93
    assert set(json.loads(command("evaluate", "--sweep", grid, "--json").stdout)) == {CLEAR, FOG}
    record = json.loads((grid / "detections/whiteout/predict.json").read_text())
    assert record["model"]["name"] == model.name and record["model"]["hash"].startswith("sha256:")
    assert record["options"] == {"classes": {"0": "Pedestrian", "2": "Car"}, "min-score": 0.02}


def test_detr_finds_the_cars(boxes, command, tmp_path):
    try:
        hf_hub_download(DETR, "model.safetensors")
    except LocalEntryNotFoundError:
        pytest.skip("the hub cannot be reached")
    command("sweep", STREET, "-o", "grid", "--fog-visibility", "clear,5")
    boxes(tmp_path / "grid", DETR)
    scores = json.loads(command("evaluate", "--sweep", "grid", "--json").stdout)
    assert scores[CLEAR]["Car"]["hard"]["ap_r11"] > scores["fog-5_snow-0"]["Car"]["hard"]["ap_r11"]
    assert json.loads((tmp_path / "grid/detections/whiteout/predict.json").read_text())["model"]["revision"]


def test_a_folder_needs_no_download_for_its_backbone(tmp_path):
    sizes = {"d_model": 32, "encoder_layers": 1, "decoder_layers": 1, "num_queries": 5}
    config = transformers.DetrConfig(backbone="resnet10t", use_pretrained_backbone=False, **sizes)
    detector = transformers.DetrForObjectDetection(config)
    detector.config.use_pretrained_backbone = True  # as in the published checkpoints
    detector.save_pretrained(tmp_path / "detr")
    size = {"shortest_edge": 64, "longest_edge": 128}
    transformers.DetrImageProcessor(size=size).save_pretrained(tmp_path / "detr")
    sweep = list_images(tmp_path / "grid", "x.png")
    call = [sys.executable, "-m", "whiteout_predict", "boxes", sweep, "--model", tmp_path / "detr"]
    subprocess.run(call, check=True, env={**os.environ, "HF_HOME": str(tmp_path / "cache")})
    assert results(sweep / "detections") == ["a/x.txt"]
    assert not list(tmp_path.glob("cache/hub/models*"))


def test_classes(boxes, model, tmp_path):
    sweep = list_images(tmp_path / "grid", "image_02/0001/x.png")
    boxes(sweep, model)
    assert names(sweep / "detections") == {"person", "traffic_light", "car"}
    boxes(sweep, model, "--overwrite", "--classes", "Traffic Light=red lamp,2=Van,person")
    assert names(sweep / "detections") == {"red_lamp", "Van", "person"}
    (sweep / "a/label_02").mkdir()
    boxes(sweep, model, "--overwrite")
    assert names(sweep / "detections") == {"Pedestrian", "Car"}
    assert "--classes" in boxes(sweep, save_detector(tmp_path / "pets", classes=["cat", "dog"]), code=2)


def test_names_of_results(boxes, model, tmp_path):
    odd = os.fsdecode(b"caf\xe9")
    sweep = list_images(tmp_path, f"image_2/{odd}.png", "image_2/a.b.png", "image_3/a.b.png", "testing/c.png")
    boxes(sweep, model)
    assert results(sweep / "detections/a") == ["a.b.txt", f"{odd}.txt"]
    assert "2 done before" in boxes(sweep, model)
    boxes(list_images(sweep, "more/a.b.png"), model)
    assert results(sweep / "detections/a") == ["image_2/a.b.txt", f"image_2/{odd}.txt", "more/a.b.txt"]
    assert "by its suffix alone" in boxes(list_images(sweep, "more/a.b.jpg"), model, code=2)


def test_batches_and_bit_depth_do_not_change_results(boxes, model, tmp_path):
    sweep = list_images(tmp_path, *(f"{i}.png" for i in range(7)))
    grey = np.asarray(Image.open(sweep / "a/0.png").convert("L"))
    Image.fromarray(grey).save(sweep / "a/0.png")
    boxes(sweep, model, "-o", tmp_path / "single")
    Image.fromarray(grey.astype(np.uint16) * 257).save(sweep / "a/0.png")
    boxes(sweep, model, "-o", tmp_path / "batched", "--batch-size", 3)
    single, batched = (
        np.array(lines(tmp_path / name))[:, 4:].astype(float) for name in ("single", "batched")
    )
    assert np.sort(single, axis=0) == pytest.approx(np.sort(batched, axis=0), abs=0.02)


def test_resuming_redoes_only_what_is_missing_or_changed(boxes, model, tmp_path):
    sweep = list_images(tmp_path / "grid", *(f"{i}.png" for i in range(4)))
    image = (sweep / "a/2.png").read_bytes()
    (sweep / "a/2.png").write_bytes(image[:100])
    assert "a/2.png: cannot be read" in boxes(sweep, model, code=2)
    (sweep / "a/2.png").write_bytes(image)
    assert "4 images, 2 done before" in boxes(sweep, shutil.copytree(model, tmp_path / "moved"))

    folder = sweep / "detections/a"
    before, untouched = tree(folder), (folder / "3.txt").stat().st_mtime_ns
    (folder / "0.txt").unlink()
    (folder / "1.txt").write_text("")
    shutil.copy(sweep / "a/0.png", sweep / "a/2.png")
    with (sweep / "a/whiteout/manifest.jsonl").open("a") as manifest:
        manifest.write('{"path": "2.png", "hash": "new"}\n{"path": "cut sh')
    assert "4 images, 1 done before" in boxes(sweep, model)
    assert tree(folder) == {**before, Path("2.txt"): before[Path("0.txt")]} != before
    assert (folder / "3.txt").stat().st_mtime_ns == untouched


def test_bad_input_is_named_and_changes_nothing(boxes, model, tmp_path):
    sweep = list_images(tmp_path / "grid", "x.png", "y.png")
    boxes(sweep, model)
    before = tree(sweep / "detections")

    def refuses(message, *words):
        assert message in boxes(*words, code=2)
        assert tree(sweep / "detections") == before

    other = save_detector(tmp_path / "other", seed=1)
    refuses(f"are from {model.name}; pass --overwrite", sweep, other)
    refuses("another --min-score", sweep, model, "--min-score", 0.5)
    refuses("not between 0 and 1", sweep, model, "--min-score", "nan")
    refuses("no class 'cars'; did you mean car?", sweep, model, "--overwrite", "--classes", "cars=Car")
    refuses("no class '3'; it has 0=person", sweep, model, "--overwrite", "--classes", "3=Car")
    refuses("two names", sweep, model, "--overwrite", "--classes", "2=Car,car=Van")
    refuses("is not CLASS or CLASS=NAME", sweep, model, "--overwrite", "--classes", "car=")
    refuses("--device abacus", sweep, model, "--overwrite", "--device", "abacus")
    refuses("mix results", sweep, model, "--overwrite", "-o", sweep)
    refuses("sweep.json: no such file", sweep / "a", model)
    refuses("absent: no such file or folder", sweep, tmp_path / "absent")
    refuses("models/absent.onnx: no such file", sweep, "models/absent.onnx")
    refuses("config.json", sweep, tmp_path)
    headless = save_detector(tmp_path / "headless", kind=transformers.YolosModel)
    refuses("of the weights", sweep, headless, "--overwrite")
    (headless / "model.safetensors").write_bytes(b"cut")
    refuses(f"{headless}: cannot be loaded", sweep, headless, "--overwrite")
    with (sweep / "detections/whiteout/lock").open("a") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX, 0, 1)  # all shards; byte 0 is a mutex, which a run waits for
        refuses("another run", sweep, model)

    boxes(sweep, other, "--overwrite")
    assert tree(sweep / "detections") != before
    before = tree(sweep / "detections")
    (sweep / "a/y.png").write_text("not an image")
    refuses("y.png: cannot be read", sweep, model, "--overwrite")
    (sweep / "detections/whiteout/predict.json").unlink()
    before = tree(sweep / "detections")
    refuses("unknown model", sweep, model)
    (sweep / "a/whiteout/manifest.jsonl").write_text('{"path": "../x.png"}')
    refuses("manifest.jsonl: lists no images", sweep, model)
    (sweep / "whiteout/sweep.json").write_text("[]")
    refuses("sweep.json: 'cells'", sweep, model)


@pytest.mark.parametrize("missing", ["PIL", "torch", "transformers"])
def test_a_missing_extra_is_named(model, tmp_path, missing):
    code = f"import sys; sys.modules.update({missing}=None)\n"
    code += "from whiteout_predict.__main__ import main; main()"
    call = [sys.executable, "-c", code, "boxes", list_images(tmp_path, "x.png"), "--model", model]
    done = subprocess.run(call, check=False, capture_output=True, text=True)
    assert done.returncode == 2 and "pip install 'whiteout[predict]'" in done.stderr
