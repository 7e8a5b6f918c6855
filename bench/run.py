"""Times whole runs of the program against OpenCV decoding and encoding the same images."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import cv2
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = ROOT / "build/whiteout"
PEER_PYTHON = ROOT / "build-peers/bin/python"
WEATHER = ("--fog-visibility", "150", "--snow-rate", "2.5", "--speed", "50")
GRID = ("--fog-visibility", "clear,600,300,150,75,40", "--snow-rate", "0,0.5,1,2.5,5", "--speed", "50")
PRESETS = ("winter", "foggy-day", "snowy-day", "rainy-day")
ROUNDS = 7
T = TypeVar("T")


@dataclass
class Run:
    seconds: float
    peak_mb: float
    images: int


def run(scratch: Path, command: str, source: Path, *options: str, threads: int = 1) -> Run:
    out, usage = scratch / "out", scratch / "usage"
    call = [str(PROGRAM), command, str(source), "-o", str(out), "--threads", str(threads), *options]
    start = time.perf_counter()
    done = subprocess.run(["/usr/bin/time", "-f%M", "-o", usage, *call], capture_output=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        sys.exit(done.stderr.decode())
    rows = (json.loads(row) for file in out.rglob("manifest.jsonl") for row in file.read_text().splitlines())
    images = sum("points" not in row for row in rows)  # a scan's time counts towards its images
    shutil.rmtree(out)
    return Run(seconds, int(usage.read_text()) / 1024, images)


def in_turn(first: Callable[[], Run], second: Callable[[], Run]) -> tuple[Run, Run]:
    """The pair of runs with the median ratio of times. Taking turns keeps the machine's drift out of it."""
    pairs = [(first(), second()) for _ in range(ROUNDS)]
    times = [(a.seconds, b.seconds) for a, b in pairs]
    return pairs[times.index(middle_round(times))]


def seconds_each(work: Callable[[Path], object], images: list[Path]) -> float:
    """The mean over a second or more: a shorter time may fall wholly into a quiet moment."""
    work(images[0])  # it may have something to load
    start = time.perf_counter()
    count = 0
    while time.perf_counter() - start < 1:
        for path in images:
            work(path)
        count += len(images)
    return (time.perf_counter() - start) / count


def copy_seconds(scratch: Path, images: list[Path]) -> float:
    return seconds_each(
        lambda path: cv2.imwrite(str(scratch / f"copy{path.suffix}"), cv2.imread(str(path))), images[:4]
    )


def between_copies(scratch: Path, images: list[Path], work: Callable[[], T]) -> list[tuple[T, float]]:
    """Each round's result, and a copy's time just before and after it on the same core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    rounds = []
    before = copy_seconds(scratch, images)
    for _ in range(ROUNDS):
        result = work()
        after = copy_seconds(scratch, images)
        rounds.append((result, (before + after) / 2))
        before = after
    os.sched_setaffinity(0, cores)
    return rounds


def middle_round(rounds: list[tuple[float, float]]) -> tuple[float, float]:
    """Of pairs of times, the one with the median ratio."""
    return sorted(rounds, key=lambda times: times[0] / times[1])[len(rounds) // 2]


def link(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    target.symlink_to(source.resolve())


def kitti_set(scratch: Path, source: Path, cue: str, frames: int) -> Path:
    """Frames that have this one cue to depth, repeated as often as needed."""
    suffixes = {"image_2": ".png", "calib": ".txt", cue: ".bin" if cue == "velodyne" else ".png"}
    stems = sorted(path.stem for path in (source / cue).iterdir())
    root = Path(tempfile.mkdtemp(dir=scratch))
    for i in range(frames):
        for folder, suffix in suffixes.items():
            link(source / folder / f"{stems[i % len(stems)]}{suffix}", root / folder / f"{i:06}{suffix}")
    return root


def street(scratch: Path, scale: float, frames: int) -> Path:
    out = Path(tempfile.mkdtemp(dir=scratch))
    call = [str(PROGRAM), "demo", "-o", str(out), "--scale", str(scale), "--frames", str(frames)]
    subprocess.run(call, check=True, capture_output=True)
    return out / "clear/training"


def cityscapes_like(scratch: Path, source: Path) -> Path:
    """The generated street, enlarged to Cityscapes' size and lens, with a margin of unknown disparity."""
    size, focal, window = (2048, 1024), 2262.0, np.s_[17:343, 286:938]
    image = cv2.resize(cv2.imread(str(source / "image_2/000000.png"))[window], size)
    depth = cv2.imread(str(source / "depth_2/000000.pfm"), cv2.IMREAD_UNCHANGED)[window]
    disparity = (cv2.resize(focal * 0.21 / depth, size) * 256 + 1).astype(np.uint16)
    disparity[:, :100] = 0
    camera = {
        "extrinsic": {"baseline": 0.21, "pitch": 0, "z": 1.65},
        "intrinsic": {"fx": focal, "fy": focal, "u0": 1024, "v0": 512},
    }
    root = scratch / "cityscapes"
    for kind in ("leftImg8bit", "disparity", "camera"):
        (root / kind / "val/town").mkdir(parents=True)
    for i in range(5):
        stem = f"val/town/town_{i:06}_000019"
        cv2.imwrite(str(root / f"leftImg8bit/{stem}_leftImg8bit.png"), image)
        cv2.imwrite(str(root / f"disparity/{stem}_disparity.png"), disparity)
        (root / f"camera/{stem}_camera.json").write_text(json.dumps(camera))
    return root


def enlarged(scratch: Path, source: Path, factor: float) -> Path:
    """One frame with its exact depth, at `factor` times the pixels."""
    root = Path(tempfile.mkdtemp(dir=scratch))
    for name, file in (("a.png", "image_2/000000.png"), ("a.pfm", "depth_2/000000.pfm")):
        pixels = cv2.imread(str(source / file), cv2.IMREAD_UNCHANGED)
        scale = factor**0.5
        cv2.imwrite(str(root / name), cv2.resize(pixels, None, None, scale, scale, cv2.INTER_NEAREST))
    return root


def print_jobs(scratch: Path, kitti: Path, cityscapes: Path, nuscenes: Path | None) -> None:
    print(
        "\n| Job, one thread | ms an image | ms for the baseline | ratio | peak MB |\n|---|---|---|---|---|"
    )
    lidar = kitti_set(scratch, kitti, "velodyne", 48)
    fewer = kitti_set(scratch, kitti, "velodyne", 12)
    drive = street(scratch, 1, 16)
    cached = (*WEATHER, "--scene-cache", str(scratch / "scenes"))
    run(scratch, "augment", lidar, *cached)
    jobs: list[tuple[str, str, Path, tuple[str, ...]]] = [
        ("KITTI sweep of 30 cells", "sweep", kitti_set(scratch, kitti, "velodyne", 4), GRID),
        ("KITTI from lidar", "augment", lidar, WEATHER),
        ("KITTI from a filled `--scene-cache`", "augment", lidar, cached),
        ("KITTI from stereo", "augment", kitti_set(scratch, kitti, "image_3", 20), WEATHER),
        ("KITTI with `--lidar-weather`", "augment", fewer, (*WEATHER, "--lidar-weather")),
        ("KITTI with `--headlights`", "augment", fewer, (*WEATHER, "--headlights")),
        (
            "the generated drive with `--video`",
            "augment",
            drive,
            (*WEATHER, "--video", str(scratch / "out.mp4")),
        ),
        ("the generated drive by `sequence`", "sequence", drive, WEATHER),
        *((f"KITTI, `{preset}`", "augment", fewer, ("--config", preset)) for preset in PRESETS),
        ("Cityscapes from disparity", "augment", cityscapes, (*WEATHER, "--limit", "5")),
        *(
            (f"Cityscapes, `{preset}`", "augment", cityscapes, ("--config", preset, "--limit", "5"))
            for preset in PRESETS
        ),
    ]
    if nuscenes:
        sample = (*WEATHER, "--split", "scene-0061", "--limit", "1")  # six images and a scan, also in mini
        jobs += [
            ("nuScenes", "augment", nuscenes, sample),
            ("nuScenes with `--lidar-weather`", "augment", nuscenes, (*sample, "--lidar-weather")),
        ]
    for name, command, source, options in jobs:
        images = sorted(
            path
            for files in ("image_2/*", "leftImg8bit/*/*/*", "samples/CAM_*/*")
            for path in source.glob(files)
        )
        rounds = between_copies(scratch, images, partial(run, scratch, command, source, *options))
        each, copy = middle_round([(job.seconds / job.images, copy) for job, copy in rounds])
        peak_mb = max(job.peak_mb for job, _ in rounds)
        print(f"| {name} | {each * 1e3:.0f} | {copy * 1e3:.0f} | {each / copy:.2f} | {peak_mb:.0f} |")

    print("\n| Two threads against one | speed | peak MB |\n|---|---|---|")
    for name, source, limit in (("48 KITTI frames", lidar, "48"), ("one Cityscapes frame", cityscapes, "1")):
        job = partial(run, scratch, "augment", source, *WEATHER, "--limit", limit)
        one, two = in_turn(job, partial(job, threads=2))
        print(f"| {name} | {one.seconds / two.seconds:.2f} times | {two.peak_mb:.0f} |")


def print_compare(scratch: Path, kitti: Path) -> None:
    print("\n| `compare`, one core | ms a pair | ratio |\n|---|---|---|")
    frames = 24
    source = kitti_set(scratch, kitti, "velodyne", frames)
    for seed in "01":
        call = [str(PROGRAM), "augment", str(source), "-o", str(scratch / seed), *WEATHER, "--seed", seed]
        subprocess.run(call, check=True, capture_output=True)

    def seconds(other: str) -> float:
        start = time.perf_counter()
        folders = [scratch / seed / "image_2" for seed in ("0", other)]
        subprocess.run([PROGRAM, "compare", *folders, "--min-psnr", "1"], check=True, capture_output=True)
        return (time.perf_counter() - start) / frames

    for name, other in (("equal files", "0"), ("images that differ", "1")):
        rounds = between_copies(scratch, sorted(source.glob("image_2/*")), partial(seconds, other))
        each, copy = middle_round(rounds)
        print(f"| {name} | {each * 1e3:.0f} | {each / copy:.2f} |")


def print_growth(scratch: Path, kitti: Path, generated: Path) -> None:
    print("\n| Ten times the | time | peak memory |\n|---|---|---|")
    few, many = (kitti_set(scratch, kitti, "velodyne", frames) for frames in (8, 80))
    small, large = (enlarged(scratch, generated, factor) for factor in (1, 10))
    for name, sources, options in (
        ("frames (8 to 80)", (few, many), ()),
        ("pixels (0.47 to 4.7 million, one image)", (small, large), ("--fov", "81.5")),
        ("snow rate (2.5 to 25 mm/h)", (few, few), ()),
    ):
        more = ("--snow-rate", "25") if name.startswith("snow") else ()
        base, grown = in_turn(
            partial(run, scratch, "augment", sources[0], *WEATHER, *options),
            partial(run, scratch, "augment", sources[1], *WEATHER, *options, *more),
        )
        print(f"| {name} | {grown.seconds / base.seconds:.1f} | {grown.peak_mb / base.peak_mb:.1f} |")


def print_peers(scratch: Path, kitti: Path, cityscapes: Path) -> None:
    if not PEER_PYTHON.exists():
        print("\nThe peers are not installed; scripts/bench --install-peers installs them.")
        return
    images = sorted((kitti / "image_2").iterdir())[:4]
    call = [PEER_PYTHON, ROOT / "bench/peers.py", scratch, *images]
    rounds = between_copies(scratch, images, lambda: json.loads(subprocess.check_output(call)))
    print("\n| Peer, KITTI file to file | ms an image | ratio |\n|---|---|---|")
    for name in rounds[0][0]:
        each, copy = middle_round([(seconds[name], copy) for seconds, copy in rounds])
        print(f"| {name} | {each * 1e3:.0f} | {each / copy:.2f} |")
    sys.stdout.flush()
    subprocess.run([PEER_PYTHON, ROOT / "bench/loader.py", kitti, cityscapes], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--kitti", type=Path, help="KITTI object's training folder (the generated street)")
    parser.add_argument("--cityscapes", type=Path, help="Cityscapes' root (the generated street, enlarged)")
    parser.add_argument("--nuscenes", type=Path, help="nuScenes' root (its rows are left out)")
    args = parser.parse_args()
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        generated = street(scratch, 1, 1)
        kitti = args.kitti or generated
        cityscapes = args.cityscapes or cityscapes_like(scratch, generated)
        print_jobs(scratch, kitti, cityscapes, args.nuscenes)
        print_compare(scratch, kitti)
        print_growth(scratch, kitti, generated)
        print_peers(scratch, kitti, cityscapes)
        both_cues = next(path for path in sorted((kitti / "image_3").iterdir()) if has_lidar(kitti, path))
        for source in (kitti / "image_2" / both_cues.name, cityscapes):
            print(f"\nStages of {source.name}", flush=True)
            call = [ROOT / "build/whiteout_bench", "--benchmark_min_time=0.4", source]
            subprocess.run(call, check=True, stderr=subprocess.DEVNULL)


def has_lidar(kitti: Path, image: Path) -> bool:
    return (kitti / "velodyne" / f"{image.stem}.bin").exists()


if __name__ == "__main__":
    main()
