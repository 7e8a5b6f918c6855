"""Prints the accuracy tables of docs/depth.md and docs/winter.md. Start it with scripts/scoreboard."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np
from real_scores import score_cityscapes, score_returns
from scoring import (
    FOG,
    Array,
    Capture,
    Figures,
    Program,
    against_exact,
    as_a_network_sees,
    averaged,
    calibration,
    mean_where,
    read,
    rigid,
    stops,
)

ROOT = Path(__file__).resolve().parents[1]
# Seeds and the scale of their images. Work on the first set alone, so that the second stays unseen.
SETS = {"tuning": (range(42), 1.0), "report": (range(1000, 1042), 1.0), "guard": (range(2000, 2007), 0.6)}
LIMITS = ROOT / "bench/scoreboard_limits.json"
# street::Category
CATEGORIES = {"Ground": 1, "Roofs": 3, "Walls": 2, "People": 7, "Wheels": 6, "Poles": 8}
FRACTIONS = ("All pixels", "Outlines", "Worst tiles", "Error", "Plain fill", "Against exact")


@dataclass
class Street:
    folder: Path

    def truth(self) -> Array:
        return read(self.folder / "depth.pfm")

    def against_cloudy(self, picture: Array) -> Figures:
        """The mean error in stops, at the best exposure for the ground, and for the walls."""
        error = stops(picture) - stops(read(self.folder / "cloudy.png"))
        category, figures = read(self.folder / "category.png"), {}
        for name in ("Ground", "Walls"):
            own = category == CATEGORIES[name]
            exposure = np.median(error[own]) if own.any() else 0
            figures[f"{name}, stops"] = mean_where(np.abs(error - exposure), own)
        return figures

    def lidar(self, rings: int) -> Capture:
        rows = calibration(self.folder / f"{rings}.txt")
        mount = rows["Tr_velo_to_cam"].reshape(3, 4)
        return Capture(
            image=read(self.folder / "left.png"),
            intrinsics=rows["P2"].reshape(3, 4)[:, :3],
            camera_from_lidar=rigid(mount[:, :3], mount[:, 3]),
            scan=np.fromfile(self.folder / f"{rings}.bin", np.float32).reshape(-1, 4),
            baseline_m=-rows["P3"][3] / rows["P3"][0],
        )

    def capture(self, sensors: str) -> Capture:
        if sensors.endswith("prior"):
            prior = as_a_network_sees(self.truth(), int(self.folder.name))
            if sensors == "prior":
                return replace(self.lidar(32), scan=None, prior=prior)
            return replace(self.capture(sensors.removesuffix(" and prior")), prior=prior)
        if sensors.startswith("lidar, "):
            return self.lidar(int(sensors.split()[1]))
        both = replace(self.lidar(32), right=read(self.folder / "right.png"))
        if sensors == "stereo":
            return replace(both, scan=None)
        if sensors == "stereo and 32 rings":
            return both
        depth_map = both.projected() if sensors == "sparse map of 32 rings" else self.truth()
        return replace(both, scan=None, right=None, depth_map=depth_map)


SENSORS = (
    *(f"lidar, {rings} rings" for rings in (16, 32, 64, 128)),
    "sparse map of 32 rings",
    "stereo",
    "stereo and 32 rings",
    "lidar, 32 rings and prior",
    "stereo and prior",
    "prior",
)


def generate(seeds: range, scale: float, cache: Path) -> list[Street]:
    """Only those that the cache lacks. The depth is the last file of each."""
    missing = [str(seed) for seed in seeds if not (cache / f"{seed}/depth.pfm").exists()]
    if missing:
        print(f"Generating {len(missing)} streets in {cache}", file=sys.stderr)
        subprocess.run([str(ROOT / "build/whiteout_streets"), str(cache), str(scale), *missing], check=True)
    return [Street(cache / str(seed)) for seed in seeds]


def score_depth(program: Program, streets: list[Street]) -> dict[str, Figures]:
    exact, rows = program.run([street.capture("exact") for street in streets], *FOG), {}
    for sensors in SENSORS:
        captures = [street.capture(sensors) for street in streets]
        # A prior alone gets a usual height for all cameras, as from a user who has not measured theirs.
        height = ("--camera-height", "1.6") if sensors == "prior" else ()
        outputs, frames = program.run(captures, *FOG, *height, "--emit", "depth"), []
        for street, capture, output, ideal in zip(streets, captures, outputs, exact, strict=True):
            figures = against_exact(output.depth(), street.truth())
            figures["Picture, levels"] = float(cv2.absdiff(output.picture(), ideal.picture()).mean())
            if sensors.startswith("lidar") and capture.prior is None:
                figures["Plain fill"] = against_exact(capture.plain_fill(), street.truth())["All pixels"]
            frames.append(figures)
        rows[sensors] = averaged(frames)
    return rows


def score_cover(program: Program, streets: list[Street]) -> dict[str, Figures]:
    covers = {
        sensors: program.run([s.capture(sensors) for s in streets], "--snow-cover", "10", "--emit", "cover")
        for sensors in ("exact", "lidar, 32 rings", "lidar, 64 rings", "stereo")
    }
    rows = {}
    for sensors, outputs in covers.items():
        frames = []
        for street, output, ideal in zip(streets, outputs, covers["exact"], strict=True):
            cover, category = output.cover(), read(street.folder / "category.png")
            shares = {name: mean_where(cover, category == number) for name, number in CATEGORIES.items()}
            frames.append(shares | {"Against exact": float(np.abs(cover - ideal.cover()).mean())})
        rows[sensors] = averaged(frames)
    return rows


def score_relighting(program: Program, streets: list[Street]) -> dict[str, Figures]:
    """Against the same street traced under cloud."""
    streets = [street for street in streets if (street.folder / "cloudy.png").exists()]
    pictures = {"the sunny picture": [read(street.folder / "left.png") for street in streets]}
    for sensors in ("exact", "lidar, 32 rings", "stereo"):
        outputs = program.run([street.capture(sensors) for street in streets], "--overcast", "1")
        pictures[sensors] = [output.picture() for output in outputs]
    return {
        name: averaged(
            [street.against_cloudy(picture) for street, picture in zip(streets, made, strict=True)]
        )
        for name, made in pictures.items()
    }


def print_table(title: str, rows: dict[str, Figures]) -> None:
    def shown(column: str, value: float | None) -> str:
        if value is None:
            return ""
        return (
            f"{value:.4f}"
            if column in FRACTIONS
            else f"{value:.2f}"
            if column.endswith(("levels", "stops"))
            else f"{value:.1%}"
        )

    columns = list(dict.fromkeys(column for figures in rows.values() for column in figures))
    lines = [[title, *columns], ["---"] * (len(columns) + 1)]
    lines += [[name, *(shown(c, figures.get(c)) for c in columns)] for name, figures in rows.items()]
    print("".join(f"| {' | '.join(cells)} |\n" for cells in lines), flush=True)


def guard(tables: dict[str, dict[str, Figures]]) -> int:
    """Counts the figures that are over their limits."""
    passed = failed = 0
    for title, rows in json.loads(LIMITS.read_text()).items():
        for name, limits in rows.items():
            for column, limit in limits.items():
                if (value := tables[title][name][column]) <= limit:
                    passed += 1
                else:
                    failed += 1
                    print(f"{title}, {name}, {column}: {value:.4f} is over {limit}")
    print(f"scoreboard: {passed} passed, {failed} failed")
    return failed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "seeds", nargs="?", choices=SETS, default="report", help="guard checks its limits too"
    )
    parser.add_argument("--binary", type=Path, default=ROOT / "build/whiteout", help="such as a release's")
    parser.add_argument(
        "--streets", type=Path, help="a folder that keeps the generated streets for next time"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        program = Program(args.binary.resolve(), Path(scratch))
        streets = generate(*SETS[args.seeds], args.streets or program.folder())
        tables = {"Depth": score_depth(program, streets), "Snow cover": score_cover(program, streets)}
        tables["Relighting"] = score_relighting(program, streets)
        if args.seeds != "guard" and (samples := os.environ.get("WHITEOUT_SAMPLES")):
            tables["Withheld returns"] = score_returns(program, Path(samples))
            tables["Withheld labels"] = score_cityscapes(program, Path(samples).resolve())
        elif args.seeds != "guard":
            print("Real data is skipped: WHITEOUT_SAMPLES is not set.", file=sys.stderr)
    for title, rows in tables.items():
        print_table(title, rows)
    return int(args.seeds == "guard" and guard(tables) > 0)


if __name__ == "__main__":
    sys.exit(main())
