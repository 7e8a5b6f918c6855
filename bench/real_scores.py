"""The scoreboard's real data: samples of public datasets, scored on what the program is not shown."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scoring import (
    SKY_FROM_M,
    Array,
    Capture,
    Figures,
    Output,
    Program,
    against_returns,
    averaged,
    calibration,
    mean_where,
    read,
    rigid,
)


def kitti_capture(image: Path, right: Path, scan: Path, rows: dict[str, Array]) -> Capture:
    def row(*names: str) -> Array:
        return next(rows[name] for name in names if name in rows)

    left_p, right_p = (row(f"P{n}", f"P_rect_0{n}").reshape(3, 4) for n in (2, 3))
    mount = np.c_[rows["R"].reshape(3, 3), rows["T"]] if "R" in rows else row("Tr_velo_to_cam", "Tr_velo_cam")
    rectify = rigid(row("R0_rect", "R_rect", "R_rect_00"), np.linalg.solve(left_p[:, :3], left_p[:, 3]))
    return Capture(
        image=read(image),
        intrinsics=left_p[:, :3],
        camera_from_lidar=rectify @ np.r_[mount.reshape(3, 4), [[0, 0, 0, 1]]],
        scan=np.fromfile(scan, np.float32).reshape(-1, 4),
        right=read(right) if right.exists() else None,
        baseline_m=(left_p[0, 3] - right_p[0, 3]) / left_p[0, 0],
    )


def kitti(samples: Path) -> Iterator[Capture]:
    for scan in sorted(samples.glob("kitti_object/training/velodyne/*.bin")):
        base = scan.parents[1]
        left, right = (base / f"image_{n}/{scan.stem}.png" for n in (2, 3))
        yield kitti_capture(left, right, scan, calibration(base / f"calib/{scan.stem}.txt"))
    for scan in sorted(samples.glob("kitti_tracking/training/velodyne/*/*.bin")):
        base, drive = scan.parents[2], scan.parent.name
        left, right = (base / f"image_0{n}/{drive}/{scan.stem}.png" for n in (2, 3))
        yield kitti_capture(left, right, scan, calibration(base / f"calib/{drive}.txt"))
    for scan in sorted(samples.glob("kitti_raw/*/*/velodyne_points/data/*.bin"))[::4]:
        left, right = (scan.parents[2] / f"image_0{n}/data/{scan.stem}.png" for n in (2, 3))
        files = (scan.parents[3] / f"calib_{name}_to_cam.txt" for name in ("cam", "velo"))
        yield kitti_capture(left, right, scan, calibration(*files))


def nuscenes(samples: Path) -> Iterator[Capture]:
    """Each image that has a scan within 0.1 s."""
    root = samples / "nuscenes"
    records, poses, mounts = (
        {
            row["token"]: row
            for path in root.glob(f"v1.0-*/{name}.json")
            for row in json.loads(path.read_text())
        }
        for name in ("sample_data", "ego_pose", "calibrated_sensor")
    )

    def placed(rotation: list[float], translation: list[float]) -> Array:
        cross = np.cross(np.eye(3), rotation[1:])
        return rigid(np.eye(3) + 2 * rotation[0] * cross + 2 * cross @ cross, np.array(translation))

    def world_from(token: str) -> Array:
        rows = poses[records[token]["ego_pose_token"]], mounts[records[token]["calibrated_sensor_token"]]
        vehicle, sensor = (placed(row["rotation"], row["translation"]) for row in rows)
        pose: Array = vehicle @ sensor
        return pose

    present = [row for row in records.values() if (root / row["filename"]).exists()]
    for image in (row for row in present if row["filename"].endswith(".jpg")):
        gaps = {abs(r["timestamp"] - image["timestamp"]): r for r in present if "LIDAR" in r["filename"]}
        if gaps and min(gaps) <= 100_000:
            scan = gaps[min(gaps)]
            yield Capture(
                image=read(root / image["filename"]),
                intrinsics=np.array(mounts[image["calibrated_sensor_token"]]["camera_intrinsic"]),
                camera_from_lidar=np.linalg.solve(world_from(image["token"]), world_from(scan["token"])),
                scan=np.fromfile(root / scan["filename"], np.float32).reshape(-1, 5)[:, :4] / [1, 1, 1, 255],
            )


def ring_numbers(scan: Array) -> Array:
    """KITTI stores ring after ring from the top, and each begins straight ahead."""
    is_ahead_on_right = (scan[:, 1] < 0) & (scan[:, 0] > -scan[:, 1] / 1.5)
    return np.cumsum(np.roll(is_ahead_on_right, 1) & (scan[:, 1] >= 0)) - int(is_ahead_on_right[-1])


def a_fifth(scan: Array) -> Array:
    return np.asarray(np.random.default_rng(1).integers(5, size=len(scan)) == 0)


def withhold(captures: list[Capture], hidden: Callable[[Array], Array]) -> list[tuple[Capture, Array]]:
    """What is shown of each capture, and the depth of the returns that are not."""
    cases = []
    for capture in captures:
        assert capture.scan is not None
        mask, seen = hidden(capture.scan), capture.unoccluded()
        truth = np.where(capture.only(mask).projected() == seen, seen, np.nan)
        cases.append((replace(capture.only(~mask), right=None), truth))
    return cases


def withheld_cases(samples: Path) -> dict[str, list[tuple[Capture, Array]]]:
    frames = list(kitti(samples))
    return {
        "KITTI, a fifth of 64 rings": withhold(frames, a_fifth),
        "KITTI, between 32 rings": withhold(frames, lambda scan: ring_numbers(scan) % 2 == 1),
        "KITTI, between 16 rings": withhold(frames, lambda scan: ring_numbers(scan) % 4 > 0),
        "KITTI, above the top ring": withhold(frames, lambda scan: ring_numbers(scan) < 6),
        "nuScenes, a fifth of 32 rings": withhold(list(nuscenes(samples)), a_fifth),
        "KITTI, stereo": [(replace(f, scan=None), f.unoccluded()) for f in frames if f.right is not None],
    }


def score_returns(program: Program, samples: Path) -> dict[str, Figures]:
    rows = {}
    for name, cases in withheld_cases(samples).items():
        if not cases:
            continue
        outputs = program.run([shown for shown, _ in cases], "--emit", "depth")
        frames = []
        for (shown, truth), output in zip(cases, outputs, strict=True):
            plain = np.nan if shown.scan is None else against_returns(shown.plain_fill(), truth)["Error"]
            frames.append(against_returns(output.depth(), truth) | {"Plain fill": plain})
        rows[f"{name} ({len(cases)} images)"] = averaged(frames)
    return rows


def score_cityscapes(program: Program, samples: Path) -> dict[str, Figures]:
    source, unlabelled = samples / "cityscapes", program.folder()
    unlabelled.mkdir()
    for folder in ("leftImg8bit", "disparity", "camera"):
        (unlabelled / folder).symlink_to(source / folder)
    out, frames = program.augment(unlabelled, "--emit", "depth"), []
    for path in sorted(source.glob("gtFine/*/*/*_instanceIds.png")):
        stem = str(path.relative_to(source / "gtFine")).removesuffix("_gtFine_instanceIds.png")
        ids, depth = read(path), Output(out, Path(f"leftImg8bit/{stem}_leftImg8bit.png")).depth()
        frames.append(
            {
                "Sky missed": mean_where(depth < SKY_FROM_M, ids == 23),
                "Buildings as sky": mean_where(depth > SKY_FROM_M, ids == 11),
                "Bonnet beyond 4 m": mean_where(depth > 4, ids == 1),
            }
        )
    return {f"Cityscapes, disparity ({len(frames)} images)": averaged(frames)} if frames else {}
