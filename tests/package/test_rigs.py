import json
import shutil

import numpy as np
import pytest
from conftest import STREET, calibration, read_rgb
from nuscenes import NuScenes
from nuscenes.utils.data_classes import LidarPointCloud
from nuscenes.utils.geometry_utils import points_in_box
from pyquaternion import Quaternion

import whiteout

FOG = {"fog_visibility": 30, "snow_rate": 2}


@pytest.fixture
def points():
    return np.fromfile(STREET / "velodyne/000000.bin", np.float32).reshape(-1, 4)


@pytest.fixture
def nuscenes(tmp_path, points, image):
    """The street's first frame as a dataset of one sample."""
    root, files = tmp_path / "nuscenes", {"CAM_FRONT": "a.png", "LIDAR_TOP": "a.pcd.bin"}
    for folder in ("v1.0-mini", "maps", "lidarseg/v1.0-mini", *(f"samples/{name}" for name in files)):
        (root / folder).mkdir(parents=True)
    for copy in ("samples/CAM_FRONT/a.png", "maps/m.png"):
        shutil.copy(STREET / "image_2/000000.png", root / copy)
    np.c_[points[:, :3], np.round(100 * points[:, 3]), points[:, 0] * 0].tofile(
        root / "samples/LIDAR_TOP/a.pcd.bin"
    )
    np.ones(len(points), np.uint8).tofile(root / "lidarseg/v1.0-mini/LIDAR_TOP_lidarseg.bin")
    lidar_from_camera = np.linalg.inv(np.r_[calibration("Tr_velo_to_cam"), [[0, 0, 0, 1]]])
    mounts = {"CAM_FRONT": lidar_from_camera, "LIDAR_TOP": np.eye(4)}
    names = [("noise", 0), ("animal", 1)]
    tables = {
        "attribute": [],
        "visibility": [],
        "instance": [],
        "sample_annotation": [],
        "category": [{"token": name, "name": name, "index": index} for name, index in names],
        "log": [{"token": "l"}],
        "map": [{"token": "m", "filename": "maps/m.png", "log_tokens": ["l"]}],
        "scene": [{"token": "z", "name": "scene-0061", "log_token": "l"}],
        "sample": [{"token": "k", "scene_token": "z", "prev": ""}],
        "ego_pose": [{"token": "p", "rotation": [1, 0, 0, 0], "translation": [5, 6, 0]}],
        "sensor": [
            {"token": n, "channel": n, "modality": "camera" if "CAM" in n else "lidar"} for n in files
        ],
        "calibrated_sensor": [
            {
                "token": n,
                "sensor_token": n,
                "rotation": list(Quaternion(matrix=m[:3, :3], atol=1e-6)),
                "translation": list(m[:3, 3] + [0, 0, 1.73]),
                "camera_intrinsic": calibration("P2")[:, :3].tolist(),
            }
            for n, m in mounts.items()
        ],
        "sample_data": [
            {
                "token": n,
                "sample_token": "k",
                "ego_pose_token": "p",
                "calibrated_sensor_token": n,
                "timestamp": 1e15,
                "is_key_frame": True,
                "filename": f"samples/{n}/{file}",
                "width": image.shape[1],
                "height": image.shape[0],
            }
            for n, file in files.items()
        ],
        "lidarseg": [
            {
                "token": "LIDAR_TOP",
                "sample_data_token": "LIDAR_TOP",
                "filename": "lidarseg/v1.0-mini/LIDAR_TOP_lidarseg.bin",
            }
        ],
    }
    for name, rows in tables.items():
        (root / f"v1.0-mini/{name}.json").write_text(json.dumps(rows))
    return root


def test_the_devkit_opens_the_output(nuscenes, tmp_path, image, points):
    summary = whiteout.augment_dataset(nuscenes, tmp_path / "out", lidar_weather=True, **FOG)
    assert summary.written == 2
    devkit = NuScenes("v1.0-mini", str(tmp_path / "out"), verbose=False)
    tokens = devkit.sample[0]["data"]
    scan = LidarPointCloud.from_file(devkit.get_sample_data_path(tokens["LIDAR_TOP"]))
    labels = np.fromfile(tmp_path / "out" / devkit.get("lidarseg", tokens["LIDAR_TOP"])["filename"], np.uint8)
    assert len(labels) == scan.nbr_points() < len(points)

    frame = whiteout.open_dataset(nuscenes)[0]
    assert np.array_equal(frame.scan(**FOG).points, scan.points.T)
    assert np.array_equal(frame.scan(**FOG).echo == 0, labels == 1)
    foggy = read_rgb(devkit.get_sample_data_path(tokens["CAM_FRONT"]))
    assert np.array_equal(frame.scene().render(**FOG), foggy) and foggy.std() < image.std()


def test_a_box_has_the_points_that_the_outputs_sensors_leave_it(nuscenes, tmp_path):
    box = {"sample_token": "k", "instance_token": "i", "size": [9, 6, 3], "rotation": [1, 0, 0, 0]}
    box |= {"num_lidar_pts": 9, "num_radar_pts": 2}
    boxes = [{**box, "token": f"b{x}", "translation": [5 + x, 6, 1]} for x in (6, 24, -24)]
    (nuscenes / "v1.0-mini/sample_annotation.json").write_text(json.dumps(boxes))
    (nuscenes / "v1.0-mini/instance.json").write_text('[{"token": "i", "category_token": "animal"}]')
    shutil.copytree(
        nuscenes / "v1.0-mini", nuscenes / "v1.0-trainval", ignore=shutil.ignore_patterns("lidarseg.*")
    )

    def written(name, version="v1.0-mini", **options):
        whiteout.augment_dataset(nuscenes, tmp_path / name, fog_visibility=12, **options)
        return NuScenes(version, str(tmp_path / name), verbose=False)

    def counts(devkit, key="num_lidar_pts"):
        return [row[key] for row in devkit.sample_annotation]

    # The second is hidden in the camera, and the third behind it.
    assert counts(written("camera", min_visibility=0.05)) == [9, 0, 9]
    assert counts(written("camera", "v1.0-trainval", min_visibility=0.05), "num_radar_pts") == [2, 0, 2]
    assert counts(written("camera", "whiteout/truth/v1.0-trainval", min_visibility=0.05)) == [9, 9, 9]
    assert counts(written("clear", min_visibility=0.05, clear_scans=True)) == [9, 9, 9]

    devkit = written("foggy", lidar_weather=True)
    file, in_lidar, _ = devkit.get_sample_data("LIDAR_TOP")
    is_surface = np.fromfile(tmp_path / "foggy/whiteout/echoes/samples/LIDAR_TOP/a.pcd.bin.u8", np.uint8) == 0
    points = LidarPointCloud.from_file(file).points[:3, is_surface]
    assert counts(devkit)[:2] == pytest.approx(
        [points_in_box(one, points).sum() for one in in_lidar[:2]], rel=0.02
    )
    assert counts(devkit)[1] == 0 < counts(devkit)[0]
    assert json.loads((nuscenes / "v1.0-mini/sample_annotation.json").read_text()) == boxes


def test_arrays_keep_their_further_columns(points):
    clear = np.c_[points, np.arange(len(points))]
    scan = whiteout.augment_lidar(clear, lidar_model="hdl-32e", **FOG)
    assert 0 < (scan.echo == 2).sum() < len(scan.points) < len(clear)
    assert np.array_equal(scan.points[:, 4], scan.source)
    assert np.array_equal(whiteout.augment_lidar(clear).points, clear)
    with pytest.raises(ValueError, match="lidar-range"):
        whiteout.augment_lidar(clear, lidar_range=0)
