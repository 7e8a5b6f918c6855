import pickle

import cv2
import numpy as np
import pytest
from conftest import read_rgb, tree

import whiteout


def test_frames_render_as_the_command_does(command, drive, tmp_path):
    root = drive(3)
    command(
        "augment",
        root,
        *["-o", "out", "--cameras", "both", "--fog-visibility", "60..200", "--snow-rate", "2"],
    )
    frames = pickle.loads(pickle.dumps(whiteout.open_dataset(root, cameras="both")))
    assert len(frames) == 6
    assert [str(frame.path) for frame in frames[2:4]] == ["image_2/000002.png", "image_3/000000.png"]
    for frame in frames:
        assert np.array_equal(frame.image(), read_rgb(root / frame.path))
        rendered = frame.scene().render(fog_visibility=(60, 200), snow_rate=2)
        assert np.array_equal(rendered, read_rgb(tmp_path / "out" / frame.path))


def test_jobs_write_the_commands_tree_and_resume(command, drive, tmp_path):
    root = drive(2)
    command("augment", root, "-o", "expected", "--config", "light-snow", "--emit", "flakes")
    for written, kept in ((2, 0), (0, 2)):
        summary = whiteout.augment_dataset(root, tmp_path / "out", config="light-snow", emit=["flakes"])
        assert (summary.written, summary.kept, summary.left) == (written, kept, 0)
    assert tree(tmp_path / "out") == tree(tmp_path / "expected")
    assert (
        whiteout.sweep_dataset(root, tmp_path / "grid", fog_visibility=[None, 80], snow_rate=(0, 1)).written
        == 8
    )
    assert (tmp_path / "grid/fog-clear_snow-1/image_2/000001.png").exists()


def test_bad_files_are_named(drive, tmp_path):
    root = drive(2)
    (root / "image_2/000001.png").write_bytes(b"version https://git-lfs.github.com/spec/v1\n")
    with pytest.raises(OSError, match="000001.png: is a Git LFS pointer"):
        whiteout.open_dataset(root)[1].scene()
    with pytest.raises(whiteout.IncompleteError, match="(?s)1 of 2 images.*000001.png") as raised:
        whiteout.augment_dataset(root, tmp_path / "out", fog_visibility=90)
    assert pickle.loads(pickle.dumps(raised.value)).summary.written == 1
    summary = whiteout.augment_dataset(root, tmp_path / "out", fog_visibility=90, allow_failures=True)
    assert (summary.kept, summary.failed) == (1, 1)
    assert "000001.png" in summary.failures[0]
    with pytest.raises(FileNotFoundError, match="nowhere"):
        whiteout.open_dataset(tmp_path / "nowhere")
    with pytest.raises(OSError, match="no file and no preset"):
        whiteout.augment_dataset(root, tmp_path / "other", config="drizzle")


def test_a_changed_dataset_is_not_taken_for_the_pickled_one(drive):
    root = drive(2)
    pickled = pickle.dumps(whiteout.open_dataset(root))
    (root / "image_2/000000.png").unlink()
    with pytest.raises(OSError, match="had 2 images"):
        pickle.loads(pickled)[0]


def test_jpeg_and_names_that_are_not_utf8(tmp_path, image, depth):
    folder = tmp_path / "stra\udcdfe"
    folder.mkdir()
    (folder / "\udce4.jpg").write_bytes(cv2.imencode(".jpg", image[..., ::-1])[1].tobytes())
    np.save(folder / "map.npy", depth)
    scene = whiteout.open_dataset(folder, depth=folder / "map.npy", fov=80)[0].scene()
    assert np.abs(scene.image - image.astype(int)).mean() < 5


def test_the_installed_command_needs_no_checkout(command):
    assert (
        f"whiteout {whiteout.__version__} (model {whiteout.model_version})\nback ends: cpu, gl"
        in command("--version").stdout
    )
    assert "dense-fog" in command("presets").stdout.split()
