import pickle
import sys
import threading
import typing

import cv2
import numpy as np
import pytest
from conftest import STREET, calibration, read_rgb

import whiteout
from whiteout._options import GROUPS

WEATHER = {"fog_visibility": 100, "snow_rate": 2, "wind": (1, 3, 0), "seed": 7, "name": "street"}


def test_fog_follows_the_closed_form():
    black = np.zeros((9, 9, 3), np.uint8)
    foggy = whiteout.augment(
        black,
        np.full((9, 9), 50.0),
        (10, 10, 4, 4),
        fog_visibility=100,
        fog_model="grey",
        airlight=(200, 100, 50),
        blend="gamma",
    )
    assert foggy[4, 4] == pytest.approx(np.array([200, 100, 50]) * (1 - 20**-0.5), abs=0.51)


def test_the_command_gives_the_same_pixels(command, tmp_path, image, depth, camera):
    name = "photo"
    cv2.imwrite(str(tmp_path / f"{name}.png"), image[..., ::-1])
    np.save(tmp_path / "map.npy", depth)
    command(
        *f"augment {name}.png -o out.png --depth map.npy --intrinsics {','.join(map(str, camera))}".split(),
        *["--fog-visibility", "50..150", "--snow-rate", "2", "--wind", "1,3,0", "--seed", "7"],
    )
    keywords = {**WEATHER, "fog_visibility": (50, 150), "name": name}
    assert np.array_equal(
        whiteout.augment(image, depth, intrinsics=camera, **keywords), read_rgb(tmp_path / "out.png")
    )


@pytest.mark.parametrize("dtype,top", [("u2", 65535), (">u2", 65535), ("f2", 1), ("f4", 1), ("f8", 1)])
def test_each_type_comes_back_as_itself(image, depth, camera, dtype, top):
    given = (image * (top / 255)).round(0 if top > 1 else 9).astype(dtype)
    result = whiteout.augment(given, depth, camera, **WEATHER)
    assert result.dtype == given.dtype
    assert (
        np.abs(result.astype(float) * 255 / top - whiteout.augment(image, depth, camera, **WEATHER)).max() < 1
    )


def test_strides_do_not_matter_and_inputs_stay(image, depth, camera):
    expected = whiteout.augment(image.copy(), depth, camera, **WEATHER)
    spaced = np.repeat(image, 2, 1)[:, ::2]
    spaced.flags.writeable = False
    for view in (np.asfortranarray(image), image[::-1].copy()[::-1], spaced):
        assert np.array_equal(whiteout.augment(view, depth.T.astype(float).T, camera, **WEATHER), expected)
        assert np.array_equal(view, image)


def test_grey_and_alpha_keep_their_shape(image, depth, camera):
    for given in (image[..., 1], image[..., 1:2], np.dstack([image, image[..., 0]])):
        result = whiteout.augment(given, depth, camera, **WEATHER)
        assert result.shape == given.shape
        assert not np.array_equal(result, given)
    assert np.array_equal(result[..., 3], image[..., 0])


def test_no_weather_is_the_identity(image, depth):
    assert np.array_equal(whiteout.augment(image, depth, fov=80), image)


def test_whole_numbers_need_their_unit(image, depth, camera):
    centimetres = np.minimum(depth * 100, 65535).astype(np.int64)
    with pytest.raises(ValueError, match="depth: holds whole numbers of no stated unit"):
        whiteout.Scene(image, centimetres, camera)
    assert whiteout.Scene(image, centimetres, camera, depth_format="cm").depth[-1] == pytest.approx(
        depth[-1], abs=0.01
    )


def test_stereo_and_lidar_give_the_datasets_depth(image, camera):
    left, right = calibration("P2"), calibration("P3")
    to_camera = calibration("R0_rect") @ calibration("Tr_velo_to_cam")
    to_camera[:, 3] += np.linalg.solve(left[:, :3], left[:, 3])
    cues = {
        "stereo": {
            "right": read_rgb(STREET / "image_3/000000.png"),
            "baseline": (left - right)[0, 3] / left[0, 0],
        },
        "lidar": {
            "lidar": np.fromfile(STREET / "velodyne/000000.bin", np.float32).reshape(-1, 4),
            "camera_from_lidar": to_camera,
        },
    }
    for source, cue in cues.items():
        scene = whiteout.Scene(image, intrinsics=left, camera_height=1.65, **cue)
        expected = whiteout.open_dataset(STREET, depth_source=source)[0].scene()
        assert scene.depth_source == source
        assert np.abs(1 / scene.depth - 1 / expected.depth).mean() < 1e-4


def test_layers_and_the_weather_that_was_drawn(image, depth, camera):
    scene = whiteout.Scene(image, depth, camera)
    made = scene.render(
        fog_visibility=(50, 300), snow_rate="1..3", seed=0, emit=["depth", "transmittance", "flakes"]
    )
    assert 50 < made.weather["fog_visibility"] < 300
    assert np.array_equal(scene.render(**made.weather), made.image)
    assert np.array_equal(made.layers["depth"], depth)
    assert made.layers["transmittance"][np.isinf(depth)].max() < 1e-4
    assert 0 < made.layers["flakes"].mean() < 0.5
    made.layers["depth"][:] = 1
    assert np.array_equal(scene.depth, depth)


def test_with_no_seed_each_call_draws_one_and_returns_it(image, depth, camera):
    scene = whiteout.Scene(image, depth, camera)
    first, second = (scene.render(snow_rate=(1, 3), emit=["flakes"]) for _ in range(2))
    assert first.weather["seed"] != second.weather["seed"]
    assert abs(np.corrcoef(first.layers["flakes"].ravel(), second.layers["flakes"].ravel())[0, 1]) < 0.3
    assert np.array_equal(scene.render(snow_rate=(1, 3), seed=first.weather["seed"]), first.image)
    points = np.fromfile(STREET / "velodyne/000000.bin", np.float32).reshape(-1, 4)
    scan, other = (whiteout.augment_lidar(points, snow_rate=5, seed=None) for _ in range(2))
    assert scan.weather["seed"] != other.weather["seed"]
    assert np.array_equal(whiteout.augment_lidar(points, **scan.weather).points, scan.points)


def test_with_a_seed_and_no_name_each_image_has_its_own_weather(image, depth, camera):
    def drawn(pixels, **name):
        scene = whiteout.Scene(pixels, depth, camera, **name)
        return scene.render(snow_rate=(1, 3), seed=1, emit=[]).weather["snow_rate"]

    assert drawn(image) == drawn(image.copy()) != drawn(image // 2)
    assert drawn(image, name="drive") == drawn(image // 2, name="drive")


def test_a_scan_checks_its_time():
    for time in (-1, np.nan, 1e9):
        with pytest.raises(ValueError, match="time"):
            whiteout.augment_lidar(np.ones((9, 4)), time=time, fog_visibility=50)


def test_misread_input_raises_unless_it_is_explained(image, depth, camera):
    with pytest.raises(ValueError, match="upside down"):
        whiteout.Scene(image, depth[::-1], camera)
    with pytest.warns(UserWarning, match="taken on trust"):
        whiteout.augment(image, depth[::-1], camera, trust_depth=True, fog_visibility=50)
    with pytest.raises(ValueError, match="puddles does nothing"):
        whiteout.augment(image, depth, camera, puddles=0.5)
    twelve_bits = (image * (4095 / 255)).round().astype(np.uint16)
    with pytest.raises(ValueError, match="image-white"):
        whiteout.Scene(twelve_bits, depth, camera)
    foggy = whiteout.augment(twelve_bits, depth, camera, image_white=4095, **WEATHER)
    assert np.abs(foggy * (255 / 4095) - whiteout.augment(image, depth, camera, **WEATHER)).max() < 1
    assert np.abs(whiteout.Scene(image / 2550, depth, camera).image - image / 2550).max() < 1 / 65535


def test_a_preset_is_a_keyword_and_others_win(image, depth, camera):
    used = whiteout.Scene(image, depth, camera).render(config="wet-snow", snow_rate=1, emit=[]).weather
    assert (used["snow_type"], used["snow_rate"]) == ("wet", 1)


def test_a_pickled_scene_renders_alike():
    scene = whiteout.open_dataset(STREET, depth_source="stereo")[0].scene()
    copy = pickle.loads(pickle.dumps(scene))
    weather = {"fog_visibility": 100, "snow_rate": 2}
    assert np.array_equal(copy.render(**weather), scene.render(**weather))
    with pytest.raises(ValueError, match="another release"):
        pickle.loads(pickle.dumps(scene).replace(b"whiteout scene", b"whiteout scone"))


def test_approximate_depth_warns(image, camera):
    with pytest.warns(UserWarning, match="approximate"):
        whiteout.augment(image, None, camera, depth_source="ground", camera_height=1.65, fog_visibility=100)


def test_python_runs_while_a_scene_renders(image, depth, camera):
    scene = whiteout.Scene(image, depth, camera)
    had_a_turn = threading.Event()

    def render():
        for _ in range(1000):  # on a busy machine, one render can end before the other thread wakes
            if not had_a_turn.is_set():
                scene.render(snow_rate=20, threads=1)

    renderer = threading.Thread(target=render)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(60)  # so that this thread gets a turn only if the other gives up the GIL
    try:
        renderer.start()
        was_rendering = renderer.is_alive()
    finally:
        had_a_turn.set()
        sys.setswitchinterval(interval)
    renderer.join()
    assert was_rendering


@pytest.mark.parametrize(
    "change,message",
    [
        ({"fog_visibility": -3}, "--fog-visibility"),
        ({"fog_visibility": float("nan")}, "--fog-visibility"),
        ({"fog_visibilty": 80}, "'fog_visibilty' is not an option"),
        ({"shard": "0/2"}, "no bearing"),
        ({"intrinsics": None}, "has no calibration"),
        ({"intrinsics": (1, 2, 3)}, "4 numbers"),
        ({"depth": None}, "has no depth"),
        ({"depth": np.ones((5, 5))}, "depth: is 5x5"),
        ({"image": np.zeros((3, 40, 60), np.uint8)}, "image: has the shape"),
        ({"image": np.full((4, 4, 3), 200.0)}, "between 0 and 1"),
        ({"image": np.full((4, 4, 3), np.nan)}, "between 0 and 1"),
        ({"image": np.zeros((4, 4, 3), int)}, "holds int64"),
        ({"lidar": np.ones((9, 3))}, "camera_from_lidar"),
        ({"labels": np.ones((2, 2), int)}, "labels"),
    ],
)
def test_bad_calls_say_why(image, depth, camera, change, message):
    with pytest.raises(ValueError, match=message):
        whiteout.augment(**{"image": image, "depth": depth, "intrinsics": camera, **change})


def test_the_types_name_every_option():
    typed = {*typing.get_type_hints(whiteout.LidarOptions), *typing.get_type_hints(whiteout.InputOptions)}
    arrays = {"depth", "right", "intrinsics", "depth_prior", "semantics", "vehicles"}
    options = {name for name, group in GROUPS.items() if group != "output"} - arrays
    assert typed == options | {"config", "threads"}


def test_seeds_are_fixed_and_differ():
    assert whiteout.seed_for(0, 1, np.int64(2)) == 9058871843155686531
    assert whiteout.seed_for(1, 12) != whiteout.seed_for(11, 2)


def test_the_command_and_the_module_find_the_rare_codecs(command, tmp_path):
    call = ("augment", STREET / "image_2/000000.png", "--fog-visibility", 80, "-o")
    command(*call, "a.png")
    command(*call, "a.bmp")
    assert np.array_equal(whiteout.open_dataset(tmp_path / "a.bmp")[0].image(), read_rgb(tmp_path / "a.png"))
