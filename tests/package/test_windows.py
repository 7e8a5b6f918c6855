"""crop= and size=."""

import numpy as np
import pytest
from conftest import wall
from PIL import Image
from test_labels import cityscapes  # noqa: F401

import whiteout

CROP = (101, 23, 120, 60)
WINDOW = np.s_[23:83, 101:221]


@pytest.mark.parametrize("preset", ["foggy-day", "snowy-day", "rainy-day", "snowy-dusk"])
def test_a_crop_shows_what_the_whole_frame_shows_with_a_cache_or_none(drive, tmp_path, preset):
    root = drive(1)
    frame = whiteout.open_dataset(root, use_labels=True)[0]
    whole = frame.scene().render(config=preset, emit=["depth"])
    part = frame.scene().render(config=preset, emit=["depth"], crop=CROP)
    assert np.abs(part.image - whole.image[WINDOW].astype(float)).mean() < 2
    assert np.isclose(part.layers["depth"], whole.layers["depth"][WINDOW], rtol=0.01).mean() > 0.99
    cached = whiteout.open_dataset(root, use_labels=True, scene_cache=tmp_path / "cache")[0]
    for _ in range(2):
        assert np.array_equal(cached.render_labelled(config=preset, crop=CROP).image, part.image)


def test_any_window_can_be_drawn(drive):
    scene = whiteout.open_dataset(drive(1), use_labels=True)[0].scene()
    height, width = scene.image.shape[:2]
    random = np.random.default_rng(0)
    for seed in range(60):
        x, y = random.integers(0, (width, height))
        w, h = random.integers(1, (width - x + 1, height - y + 1))
        assert scene.render(config="training", seed=seed, crop=(x, y, w, h)).shape == (h, w, 3)
    for crop in [(-1, 0, 5, 5), (0, 0, width + 1, 5), (0, 0, 0, 5), (0.5, 0, 5, 5), (1, 2, 3)]:
        with pytest.raises(ValueError, match="crop: "):
            scene.render(crop=crop)


def test_labels_follow_the_window_and_its_size():
    scene = whiteout.Scene(*wall(), fov=80, trust_depth=True)
    boxes = [[90, 30, 121, 53, 7], [160, 33, 181, 53, 8], [0, 0, 50, 50, 9]]
    mask = np.tile(np.arange(300) // 10, (100, 1))
    made = scene.render_labelled(
        boxes, mask, fog_visibility=30, min_visibility=0.05, crop=CROP, size=(60, 120)
    )
    assert made.image.shape == (120, 60, 3) and made.hidden.shape == (120, 60)
    assert made.keep.tolist() == [True, False, False]
    assert made.boxes.tolist() == [[0, 14, 10, 60, 7]]
    assert made.ignore_boxes.tolist() == [[29.5, 20, 40, 60]]
    assert np.array_equal(made.mask[0], mask[0, 102:221:2])


def test_the_cache_holds_the_labels_and_mends_damage(cityscapes, command, tmp_path):  # noqa: F811
    root, *flags = cityscapes
    ids = np.full((48, 64), 7, np.uint16)
    ids[:4, :9], ids[10:30, 5:20] = 26000, 26001
    Image.fromarray(ids).save(root / "gtFine/val/ulm/ulm_000000_000019_gtFine_instanceIds.png")
    options = {"baseline": flags[1], "fov": flags[3], "trust_depth": True}
    command("cache", root, *flags, "--scene-cache", "cache", "--trust-depth")
    entries = sorted((tmp_path / "cache").rglob("*"))
    assert {entry.suffix for entry in entries} >= {".scene", ".labels"}
    plain = whiteout.open_dataset(root, **options)[0]
    whole = plain.render_labelled(fog_visibility=30)
    crop, window = (10, 5, 40, 35), np.s_[5:40, 10:50]
    for _ in range(2):
        frame = whiteout.open_dataset(root, **options, scene_cache=tmp_path / "cache")[0]
        made = frame.render_labelled(fog_visibility=30, crop=crop)
        assert frame.size() == whole.image.shape[1::-1]
        assert np.abs(made.image - whole.image[window].astype(int)).max() <= 1
        assert np.array_equal(made.train_ids, whole.train_ids[window])
        assert made.keep.tolist() == [False, True] and made.boxes.tolist() == [[0, 5, 10, 25]]
        assert np.array_equal(
            np.r_[0, np.flatnonzero(made.keep) + 1][made.instances], whole.instances[window]
        )
        for entry in filter(lambda path: path.is_file(), entries):
            entry.write_bytes(b"\x55" * 200 + entry.read_bytes()[200:])


def test_boxes_of_vehicles_get_lamps(drive):
    frame = whiteout.open_dataset(drive(1))[0]
    clear, boxes = frame.scene(), frame.labels().boxes
    lit = {"vehicle_lamps": 1, "vehicles_moving": 1, "white_level": 300, "seed": 0}
    images = [
        whiteout.augment(clear.image, clear.depth, clear.intrinsics, vehicles=known, **lit)
        for known in (None, boxes)
    ]
    assert (images[1].astype(int) - images[0]).max() > 100
