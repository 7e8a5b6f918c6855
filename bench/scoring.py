"""What the scoreboard's generated and real cases share: a camera with a scan, the program, and the measures."""

import subprocess
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Figures = dict[str, float]

VISIBILITY_M = 100
SKY_FROM_M = 900
FOG = ("--fog-visibility", str(VISIBILITY_M), "--airlight", "200,200,200")


def read(path: Path) -> Array:
    image: Array | None = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    if image is None:
        raise SystemExit(f"{path}: does not open")
    return image


def transmittance(depth_m: Array) -> Array:
    result: Array = np.exp(np.float32(-np.log(20) / VISIBILITY_M) * depth_m)
    return result


def stops(image: Array) -> Array:
    light: Array = np.log2((cv2.blur(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), (3, 3)) / 255) ** 2.2 + 0.004)
    return light


def calibration(*paths: Path) -> dict[str, Array]:
    """The numeric rows of KITTI's calibration files."""
    rows = [line.replace(":", " ").split() for path in paths for line in path.read_text().splitlines()]
    return {row[0]: np.array(row[1:], float) for row in rows if row and row[0] != "calib_time"}


def rigid(rotation: Array, translation: Array) -> Array:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = np.reshape(rotation, (3, 3)), translation
    return matrix


@dataclass
class Capture:
    """One image with the sensors that the program is to be shown."""

    image: Array
    intrinsics: Array
    camera_from_lidar: Array
    scan: Array | None = None
    right: Array | None = None
    baseline_m: float = 0
    depth_map: Array | None = None  # NaN where unknown
    prior: Array | None = None

    def only(self, returns: Array) -> "Capture":
        assert self.scan is not None
        return replace(self, scan=self.scan[returns])

    def projected(self) -> Array:
        """The depth of the nearest return at each pixel, else NaN."""
        assert self.scan is not None
        points = self.scan[:, :3] @ self.camera_from_lidar[:3, :3].T + self.camera_from_lidar[:3, 3]
        points = points[points[:, 2] > 2] @ self.intrinsics.T
        pixels = np.rint(points[:, 1::-1] / points[:, 2:]).astype(int)
        inside = np.all((pixels >= 0) & (pixels < self.image.shape[:2]), axis=1)
        depth = np.full(self.image.shape[:2], np.nan, np.float32)
        np.fmin.at(depth, tuple(pixels[inside].T), points[inside, 2])
        return depth

    def unoccluded(self) -> Array:
        """The same without returns that have a much nearer one within a fifth of a degree."""
        depth, side = self.projected(), 2 * int(self.intrinsics[0, 0] / 300) + 1
        nearest = cv2.erode(np.nan_to_num(depth, nan=1e6), np.ones((side, side)))
        return np.where(depth < 1.25 * nearest, depth, np.nan)

    def plain_fill(self) -> Array:
        """The yardstick: one edge-aware smoothing of the returns' inverse depth (Min et al. 2014)."""
        inverse = np.nan_to_num(1 / self.unoccluded())
        strength = 30 * (self.intrinsics[0, 0] / 721) ** 2
        sums = cv2.ximgproc.fastGlobalSmootherFilter(
            self.image, np.dstack([inverse > 0, inverse]).astype(np.float32), strength, 10
        )
        depth: Array = (sums[..., 0] + 1e-20) / (sums[..., 1] + 1e-23)
        return depth

    def write(self, root: Path, name: str) -> None:
        """In the layout of KITTI's object benchmark."""

        def place(folder: str, suffix: str) -> str:
            (root / folder).mkdir(parents=True, exist_ok=True)
            return str(root / folder / (name + suffix))

        cv2.imwrite(place("image_2", ".png"), self.image)
        if self.right is not None:
            cv2.imwrite(place("image_3", ".png"), self.right)
        if self.scan is not None:
            self.scan.astype(np.float32).tofile(place("velodyne", ".bin"))
        if self.depth_map is not None:
            np.save(place("depth_2", ".npy"), self.depth_map.astype(np.float32))
        if self.prior is not None:
            np.save(place("prior", ".npy"), self.prior)
        rows = {
            "P2": self.intrinsics @ np.eye(3, 4),
            "P3": self.intrinsics @ np.c_[np.eye(3), [-self.baseline_m, 0, 0]],
            "Tr_velo_to_cam": self.camera_from_lidar[:3],
            "S_rect_02": np.array(self.image.shape[1::-1]),
        }
        lines = (f"{key}: {' '.join(map(str, values.flat))}\n" for key, values in rows.items())
        Path(place("calib", ".txt")).write_text("".join(lines))


@dataclass
class Output:
    """What the program made of one image."""

    root: Path
    image: Path

    def picture(self) -> Array:
        return read(self.root / self.image)

    def depth(self) -> Array:
        return read(self.root / "whiteout/depth" / self.image.with_suffix(".pfm"))

    def cover(self) -> Array:
        return read(self.root / "whiteout/cover" / self.image) / 65535


@dataclass
class Program:
    binary: Path
    scratch: Path
    calls: int = 0

    def folder(self) -> Path:
        self.calls += 1
        return self.scratch / str(self.calls)

    def augment(self, source: Path, *options: str) -> Path:
        out = self.folder()
        call = [str(self.binary), "augment", str(source), "-o", str(out), "--companions", "none", *options]
        done = subprocess.run(call, check=False, capture_output=True, text=True)
        if done.returncode != 0:
            raise SystemExit(f"{' '.join(call)} failed:\n{done.stderr}")
        return out

    def run(self, captures: list[Capture], *options: str) -> list[Output]:
        source = self.folder()
        for number, capture in enumerate(captures):
            capture.write(source, f"{number:06}")
        if captures[0].prior is not None:
            options += ("--depth-prior", str(source / "prior"))
        out = self.augment(source, *options)
        return [Output(out, Path(f"image_2/{number:06}.png")) for number in range(len(captures))]


def as_a_network_sees(depth_m: Array, seed: int) -> Array:
    """Exact depth with a network's faults: small and soft, without thin things, of any scale and zero, and with
    a scale that drifts by a quarter over the image and by a tenth from one thing to the next."""
    random = np.random.default_rng(seed)
    inverse = np.where(depth_m > SKY_FROM_M, 0, 1 / depth_m).astype(np.float32)
    small = cv2.resize(inverse, None, fx=0.4, fy=0.4, interpolation=cv2.INTER_AREA)
    small = cv2.GaussianBlur(cv2.medianBlur(small, 3), (0, 0), 0.8)
    for knots, spread in (((2, 3), 0.25), ((5, 12), 0.1)):
        drift = random.uniform(1 - spread, 1 + spread, knots).astype(np.float32)
        small *= cv2.resize(drift, small.shape[::-1], interpolation=cv2.INTER_CUBIC)
    seen: Array = (small ** random.uniform(0.9, 1.1) * random.uniform(1, 900) + random.uniform(0, 9)).astype(
        np.float32
    )
    return seen


def mean_where(values: Array, mask: Array) -> float:
    """NaN where there is too little to judge."""
    return float(values[mask].mean()) if np.count_nonzero(mask) > 200 else np.nan


def against_exact(depth_m: Array, truth_m: Array) -> Figures:
    truth, window = transmittance(truth_m), np.ones((7, 7))
    error = np.abs(transmittance(depth_m) - truth)
    tiles = np.sort(cv2.resize(error, None, fx=1 / 32, fy=1 / 32, interpolation=cv2.INTER_AREA), axis=None)
    is_sky, found = truth_m > SKY_FROM_M, depth_m > SKY_FROM_M
    return {
        "All pixels": float(error.mean()),
        "Outlines": mean_where(error, cv2.morphologyEx(truth, cv2.MORPH_GRADIENT, window) > 0.15),
        "Worst tiles": float(tiles[-max(1, len(tiles) // 50) :].mean()),
        "Sky missed": mean_where(~found, is_sky),
        "False sky": mean_where(found, ~is_sky),
    }


def against_returns(depth_m: Array, returns_m: Array) -> Figures:
    known = np.isfinite(returns_m)
    error = np.abs(transmittance(depth_m[known]) - transmittance(returns_m[known]))
    return {"Error": float(error.mean()), "Over 0.1": float((error > 0.1).mean())}


def averaged(frames: list[Figures]) -> Figures:
    known = {key: [frame[key] for frame in frames if not np.isnan(frame[key])] for key in frames[0]}
    return {key: float(np.mean(values)) for key, values in known.items() if values}
