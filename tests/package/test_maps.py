"""whiteout-predict depth, classes and weather, from a network to weather."""

import json
import shutil
import subprocess

import cv2
import networks
import numpy as np
import pytest
from conftest import STREET, calibration, read_rgb
from huggingface_hub import hf_hub_download
from huggingface_hub.errors import LocalEntryNotFoundError
from PIL import Image

import whiteout

IMAGE = np.ascontiguousarray(read_rgb(STREET / "image_2/000000.png"))
DEPTH = cv2.imread(str(STREET / "depth_2/000000.pfm"), cv2.IMREAD_UNCHANGED)
FX, FY, _, CY = calibration("P2")[[0, 1, 0, 1], [0, 1, 2, 2]]
FOV = np.degrees(2 * np.arctan(IMAGE.shape[1] / 2 / FX))
BELOW_M = DEPTH * (np.arange(len(DEPTH))[:, None] - CY) / FY
IDS = np.select([DEPTH > 900, BELOW_M > 1.45], [1, 2]).astype(np.uint8)
VIEW = ("--default-fov", FOV, "--camera-height", 1.65)


def fog_error(depth):
    return np.abs(np.exp(-0.03 * depth) - np.exp(-0.03 * DEPTH)).mean()


@pytest.fixture(scope="module")
def depth_model(tmp_path_factory):
    try:
        hf_hub_download(networks.BACKBONE, "model.safetensors")
    except LocalEntryNotFoundError:
        pytest.skip(f"{networks.BACKBONE} has not been fetched")
    return networks.save_depth_model(tmp_path_factory.mktemp("depth"), [(IMAGE, DEPTH)])


@pytest.fixture(scope="module")
def class_model(tmp_path_factory):
    return networks.save_class_model(tmp_path_factory.mktemp("classes"), IMAGE, IDS)


@pytest.fixture(autouse=True)
def photos(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "photos/day 1").mkdir(parents=True)
    Image.fromarray(IMAGE).save("photos/day 1/a.jpg", quality=98)


def test_depth_maps_are_read_as_a_prior_and_resume(predict, command, depth_model, tmp_path):
    turned = Image.Exif()
    turned[0x0112] = 6
    Image.fromarray(np.rot90(IMAGE)).save("photos/b.jpg", quality=98, exif=turned)
    call = ("depth", "photos", "-o", "maps", "--model", depth_model, "--batch-size", 2)
    assert "2 images" in predict(*call)
    assert "2 done before" in predict(*call)
    assert json.loads((tmp_path / "maps/whiteout/predict.json").read_text())["model"]["hash"]

    errors = {}
    for name, source in (("net", ("--depth-prior", "maps")), ("flat", ("--depth-source", "ground"))):
        command("augment", "photos", "-o", name, *source, *VIEW, "--fog-visibility", 100, "--emit", "depth")
        maps = [cv2.imread(f"{name}/whiteout/depth/{stem}.pfm", -1) for stem in ("day 1/a", "b")]
        errors[name] = max(map(fog_error, maps))
    assert errors["net"] < 0.6 * errors["flat"]


def test_classes_carry_their_names_to_whiteout(predict, command, class_model):
    predict("classes", "photos", "-o", "maps", "--model", class_model)
    assert (np.asarray(Image.open("maps/day 1/a.png")) == IDS).mean() > 0.85
    flat = ("--depth-source", "ground", *VIEW, "--snow-cover", 9, "--emit", "depth")
    assert "would paint over" in command("augment", "photos", "-o", "flat", *flat, check=False).stderr
    command("augment", "photos", "-o", "out", *flat, "--semantics", "maps")
    assert np.isinf(cv2.imread("out/whiteout/depth/day 1/a.pfm", -1)[IDS == 1]).mean() > 0.8


def test_a_segmentation_model_is_scored_over_a_sweep_by_its_names(predict, command, class_model, tmp_path):
    names = ["building", "sky", "road"]
    truth = np.choose(IDS, [{"building": 11, "sky": 23, "road": 7}[name] for name in names]).astype(np.uint8)
    for folder, kind, pixels in [("leftImg8bit", "leftImg8bit", IMAGE), ("gtFine", "gtFine_labelIds", truth)]:
        (tmp_path / f"city/{folder}/val/ulm").mkdir(parents=True)
        Image.fromarray(pixels).save(f"city/{folder}/val/ulm/ulm_000000_000019_{kind}.png")
    command(
        "sweep",
        "city",
        "-o",
        "grid",
        "--depth-source",
        "ground",
        "--fov",
        FOV,
        "--camera-height",
        1.65,
        "--fog-visibility",
        "clear,10",
    )
    predict("masks", "grid", "--model", class_model, "--name", "mine")
    done = command("evaluate", "--sweep", "grid", "--require", "road iou >= 50", "--json", check=False)
    scores = json.loads(done.stdout)["scores"]
    assert done.returncode == 3  # one frame decides nothing
    assert scores["fog-clear_snow-0"]["road"]["pixels"]["iou"] > max(
        85, scores["fog-10_snow-0"]["road"]["pixels"]["iou"]
    )


def test_a_detector_finds_the_vehicles_for_the_weather(predict, depth_model, tmp_path):
    detector = "facebook/detr-resnet-50"
    try:
        hf_hub_download(detector, "model.safetensors")
    except LocalEntryNotFoundError:
        pytest.skip(f"{detector} has not been fetched")
    call = (
        "weather",
        "photos",
        "--model",
        depth_model,
        *VIEW,
        "--config",
        "foggy-dusk",
        "--vehicles-moving",
        1,
        "--maps",
        "maps",
    )
    predict(*call, "-o", "plain")
    predict(*call, "-o", "lit", "--vehicles-model", detector)
    assert np.abs(read_rgb("lit/day 1/a.jpg").astype(int) - read_rgb("plain/day 1/a.jpg")).max() > 60


def test_one_command_takes_photographs_to_weather(predict, depth_model, class_model, camera):
    models = ("--model", depth_model, "--classes-model", class_model)
    call = ("weather", "photos", "-o", "foggy", *models, *VIEW, "--airlight=200,200,200", "--fog-visibility")
    assert "1 images written" in predict(*call, 80)
    exact = whiteout.augment(IMAGE, DEPTH, camera, fog_visibility=80, airlight=(200, 200, 200))
    assert np.abs(read_rgb("foggy/day 1/a.jpg").astype(int) - exact).mean() < 8
    assert "1 done before" in predict(*call, 50, "--overwrite")
    assert "name a weather" in predict(*call[:6], code=2)
    assert "--fog is not an option" in predict(*call[:6], "--fog", 3, code=2)


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="no ffmpeg")
def test_one_command_takes_a_video_to_weather(predict, depth_model, tmp_path):
    film = [
        "ffmpeg",
        "-v",
        "error",
        "-loop",
        "1",
        "-r",
        "12",
        "-i",
        "-",
        "-frames:v",
        "3",
        "-vf",
        "crop=310:92:0:0",
        "-pix_fmt",
        "yuv420p",
        "in.mp4",
    ]
    film[film.index("-")] = "photos/day 1/a.jpg"
    subprocess.run(film, check=True)
    call = ("weather", "in.mp4", "-o", "out.mp4", "--model", depth_model, "--config", "foggy-day")
    assert "3 images written" in predict(*call)
    videos = [cv2.VideoCapture(name) for name in ("in.mp4", "out.mp4")]
    assert [videos[1].get(key) for key in (cv2.CAP_PROP_FRAME_COUNT, cv2.CAP_PROP_FPS)] == [3, 12]
    clear, foggy = (video.read()[1] for video in videos)
    for video in videos:
        video.release()  # or a loader's forked worker may hang as it collects one
    assert foggy.std() < 0.8 * clear.std()
    assert "is there already" in predict(*call, code=2)
    (tmp_path / "in.mp4").write_bytes(b"no video")
    assert "in.mp4: ffprobe says" in predict(*call, "--overwrite", code=2)
    assert cv2.VideoCapture("out.mp4").get(cv2.CAP_PROP_FRAME_COUNT) == 3


def test_a_scene_takes_both_as_arrays(camera):
    small = cv2.resize(
        np.where(DEPTH > 900, 0, 50 / DEPTH), None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA
    )
    ade20k = np.array([1, 2, 6])[IDS]
    scene = whiteout.Scene(
        IMAGE,
        intrinsics=camera,
        depth_prior=small,
        semantics=ade20k,
        semantic_ids="ade20k",
        camera_height=1.65,
    )
    assert (scene.depth_source, scene.approximate) == ("prior", True)
    assert fog_error(scene.depth) < 0.03
    with pytest.raises(ValueError, match="semantics: has the shape"):
        whiteout.Scene(IMAGE, DEPTH, camera, semantics=IMAGE)
