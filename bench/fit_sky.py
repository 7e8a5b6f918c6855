"""Fits the sky's classifier to generated streets, and writes src/depth/regions/sky_weights.h. Start it with scripts/fit-sky."""

import argparse
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from scoreboard import ROOT, Street, generate
from scoring import SKY_FROM_M, Array, Capture, read, transmittance

SEEDS, SCALE = range(3000, 3126), 0.6  # none of the scoreboard's
# Real walls are seldom as blank as generated ones, and real skies never as clean. So the fit is held near these weights, which were
# judged on photographs. They are in the order of sky_features.h.
FIRST_ROUND = {
    "day": -0.25, "dim": -7.7, "warm": -0.7, "blue": 1.3, "outshines": 3.9, "dim and open": 3, "deep blue": 6, "lit at night": -6.3,
    "open at night": 2.6, "open": 0.8, "busy": -2.3, "leafy": 3.2, "ruled": -4.4, "barred": 0, "elevation": 1.45, "lowness": -3.8,
    "returns": -12, "standing": -3, "no return": 3.2, "near": -5.2, "far": 7.1, "framed": -2.1, "prior near": -5.2, "prior far": 7.1, "bias": -1.5,
}  # fmt: skip
SECOND_ROUND = {
    "area score": 12.8,
    "other hue": -2.5,
    "like, amid dark": 5.3,
    "like, amid leaves": 5.1,
    "bias": -7.6,
}
STIFFNESS = 0.015  # the cost of a weight's squared change, against a cell's cross entropy
FIRST_FEATURES, ALL_FEATURES = len(FIRST_ROUND) - 1, len(FIRST_ROUND) + len(SECOND_ROUND) - 2
SENSORS = ("lidar, 32 rings", "lidar, 64 rings", "stereo", "lidar, 16 rings and prior", "none")
CELLS_PER_VIEW = 1000
LEAST_SKY = 0.3  # of a cell that counts as holding some


def with_lookalikes(capture: Capture, depth: Array, random: np.random.Generator) -> Capture:
    """With what the generator lacks: billboards, signs, lamps and blank walls in the sky's colour, rough cloud, and haze."""
    height, width = depth.shape
    is_sky = depth > SKY_FROM_M
    images = [image.astype(np.float32) for image in (capture.image, capture.right) if image is not None]
    sky_colour = images[0][is_sky].mean(0) if is_sky.any() else np.full(3, 200)

    def paint(alpha: Array, colours: Array, disparity: float) -> None:
        for image, shift in zip(images, (0, -round(disparity)), strict=False):
            image += np.roll(alpha[..., None], shift, 1) * (np.roll(colours, shift, 1) - image)

    if sky_colour.max() > 150 and random.random() < 0.3:
        octaves = (
            cv2.resize(random.normal(0, n**-0.6, (2 * n, n)), (width, height), interpolation=cv2.INTER_CUBIC)
            for n in (3, 7, 17, 41)
        )
        shade = np.exp(random.uniform(0.08, 0.25) * sum(octaves) - random.uniform(0, 0.3))
        paint(
            is_sky.astype(np.float32),
            (0.4 * images[0] + 0.6 * images[0].mean(2, keepdims=True)) * shade[..., None],
            0,
        )
    haze = np.where(is_sky, 0, -np.expm1(-np.minimum(depth, SKY_FROM_M) * random.uniform(0, 0.07) ** 2))
    paint(haze.astype(np.float32), np.broadcast_to(sky_colour, images[0].shape), 0)
    places = np.argwhere(depth[: int(capture.intrinsics[1, 2])] < 80)
    for y, x in places[random.integers(len(places), size=random.integers(5))] if len(places) else ():
        half = (
            np.exp(random.uniform(np.log(0.15), np.log(3)) + random.normal(0, 0.4, 2))
            * capture.intrinsics[0, 0]
            / depth[y, x]
        )
        shape = np.zeros(depth.shape, np.uint8)
        cv2.fillPoly(
            shape,
            [cv2.boxPoints(((int(x), int(y)), tuple(2 * half), random.normal(0, 8))).astype(np.int32)],
            (1,),
        )
        alpha = cv2.GaussianBlur(
            np.float32(shape * (np.abs(depth - depth[y, x]) < 0.2 * depth[y, x])), (0, 0), 0.7
        ) * random.uniform(0.75, 1)
        colour = (
            (sky_colour + sky_colour.mean()) * random.choice([0.3, 0.38, 0.62])
            if random.random() < 0.4
            else random.uniform(150, 280) * random.uniform(0.93, 1, 3)
        )
        pattern = cv2.resize(
            np.float32(random.random((height // 4, width // 6)) > random.choice([0, 0, 0.1])), (width, height)
        )
        if random.random() < 0.3:  # a lamp in its housing, or a dark canopy
            pattern *= cv2.GaussianBlur(cv2.erode(alpha, np.ones((5, 5))), (0, 0), 1) * (half.max() < 12)
        paint(
            alpha,
            (0.25 + 0.75 * pattern[..., None]) * colour + random.normal(0, 1, images[0].shape),
            capture.intrinsics[0, 0] * capture.baseline_m / depth[y, x],
        )
    return replace(capture, image=images[0], right=images[1] if len(images) > 1 else None)


def as_another_camera(capture: Capture, random: np.random.Generator) -> Capture:
    """With another exposure, tone curve, saturation, sharpening and compression."""
    gain = 2 ** random.uniform(-0.3, 0.45) * random.uniform((0.92, 0.97, 0.88), (1.06, 1.06, 1.05))
    gamma, saturation, sharpening = (
        random.uniform(0.85, 1.3),
        random.uniform(0.4, 1.3),
        random.uniform(-0.6, 0.8),
    )
    quality = int(random.integers(65, 101))

    def develop(image: Array) -> Array:
        levels = (np.maximum(image, 0) / np.float32(255)) ** gamma * np.float32(255 * gain)
        levels += (saturation - 1) * (levels - levels.mean(2, keepdims=True))
        levels += sharpening * (levels - cv2.GaussianBlur(levels, (0, 0), 1))
        coded = cv2.imencode(
            ".jpg", np.clip(levels, 0, 255).astype(np.uint8), [cv2.IMWRITE_JPEG_QUALITY, quality]
        )[1]
        developed: Array = cv2.imdecode(coded, cv2.IMREAD_COLOR)
        return developed

    return replace(
        capture, image=develop(capture.image), right=None if capture.right is None else develop(capture.right)
    )


def samples_of(features: Path, street: Street, random: np.random.Generator) -> tuple[Array, Array, Array]:
    """Some cells' features, whether they hold sky, and what a mistake costs there in fog."""
    stacked, depth = read(features), street.truth()
    planes = stacked.reshape(ALL_FEATURES, -1, stacked.shape[1])
    rows, columns = planes.shape[1:]
    step = depth.shape[1] // columns

    def in_cells(values: Array) -> Array:
        means: Array = values[: rows * step, : columns * step].reshape(rows, step, columns, step).mean((1, 3))
        return means

    is_sky = in_cells(depth > SKY_FROM_M) > LEAST_SKY
    # A van that is taken for sky vanishes, while sky that is missed only keeps its colour.
    cost = np.where(is_sky, 0.7, 0.6 + 1.2 * in_cells(transmittance(depth)))
    near_outline = cv2.morphologyEx(is_sky.astype(np.uint8), cv2.MORPH_GRADIENT, np.ones((5, 5)))
    chance = (1.0 + 2 * near_outline).ravel()
    chosen = random.choice(chance.size, CELLS_PER_VIEW, p=chance / chance.sum())
    return planes.reshape(ALL_FEATURES, -1).T[chosen], is_sky.ravel()[chosen], cost.ravel()[chosen]


def fit(levels: Array, is_sky: Array, cost: Array, start: dict[str, float]) -> Array:
    """Newton's method on the weighted cross entropy."""
    values, cost = np.c_[levels / 255, np.ones(len(levels))], cost / cost.sum()
    weights = first = np.array(list(start.values()))
    for _ in range(20):
        chance = 0.5 + 0.5 * np.tanh(values @ weights / 2)
        slope = (chance - is_sky) * cost @ values + STIFFNESS * (weights - first)
        curvature = values.T * (chance * (1 - chance) * cost) @ values + STIFFNESS * np.eye(len(first))
        weights = weights - 0.5 * np.linalg.solve(curvature, slope)
    print(", ".join(f"{name} {weight:.1f}" for name, weight in zip(start, weights, strict=True)))
    return weights.astype(np.float32)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--streets", type=Path, help="a folder that keeps the generated streets for next time"
    )
    cache = parser.parse_args().streets
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        streets = generate(SEEDS, SCALE, cache or scratch / "streets")
        for kind, sensors in enumerate(SENSORS):
            for number, street in enumerate(streets):
                capture = with_lookalikes(
                    street.capture(sensors.replace("none", SENSORS[0])), street.truth(), random
                )
                as_another_camera(capture, random).write(scratch / str(kind), f"{number:06}")

        def describe(kind: int) -> None:
            priors = (
                [scratch / f"{kind}/prior"]
                if SENSORS[kind].endswith("prior")
                else ["none"] * (SENSORS[kind] == "none")
            )
            subprocess.run(
                [ROOT / "build/whiteout_sky_features", scratch / str(kind), scratch / "weights", *priors],
                check=True,
            )

        rounds = [np.zeros(len(FIRST_ROUND), np.float32)]
        for own, start in ((slice(FIRST_FEATURES), FIRST_ROUND), (slice(FIRST_FEATURES, None), SECOND_ROUND)):
            rounds[-1].tofile(scratch / "weights")
            with ThreadPoolExecutor() as pool:
                list(pool.map(describe, range(len(SENSORS))))
            views = [
                samples_of(path, streets[int(path.stem)], random)
                for path in sorted(scratch.glob("*/features/*"))
            ]
            levels, is_sky, cost = map(np.concatenate, zip(*views, strict=True))
            rounds.append(fit(levels[:, own], is_sky, cost, start))

    lists = "".join(
        f"inline constexpr std::array<float, {len(weights)}> kSky{which}Round{{{', '.join(f'{w:.2f}F' for w in weights)}}};\n"
        for which, weights in zip(("First", "Second"), rounds[1:], strict=True)
    )
    (ROOT / "src/depth/regions/sky_weights.h").write_text(
        "// Written by scripts/fit-sky.\n#pragma once\n\n#include <array>\n\nnamespace whiteout {\n\n"
        f"// NOLINTBEGIN(modernize-use-std-numbers)\n{lists}// NOLINTEND(modernize-use-std-numbers)\n\n}}  // namespace whiteout\n"
    )


if __name__ == "__main__":
    main()
