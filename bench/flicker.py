"""Measures how steady a weather is along a drive: python bench/flicker.py CLEAR WEATHERED...

Each is a folder of frames in order, or a video. Leave flakes and sensor noise out of the weather, as they differ
from frame to frame by design. Optical flow on the clear frames says where each pixel has gone.
"""

import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np
from scoring import Array, read

STEADY_LEVELS = 6  # that a clear pixel may change by, and still count as tracked
BLINK_LEVELS = 25


def frames(path: Path) -> Iterator[Array]:
    if path.is_dir():
        yield from (cv2.cvtColor(read(file), cv2.COLOR_BGR2GRAY) for file in sorted(path.iterdir()))
        return
    video = cv2.VideoCapture(str(path))
    while (frame := video.read()[1]) is not None:
        yield cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)


def change(before: Array, after: Array, places: Array) -> Array:
    moved = cv2.remap(after, places, np.empty(0), cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    difference: Array = cv2.absdiff(cv2.blur(before, (5, 5)), cv2.blur(moved, (5, 5)))
    return difference


def main() -> None:
    clear = list(frames(Path(sys.argv[1])))
    pixels = np.dstack(np.meshgrid(*map(np.arange, clear[0].shape[::-1]))).astype(np.float32)
    finder = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    places = [pixels + finder.calc(a, b, np.empty(0)) for a, b in pairwise(clear)]
    tracked = [change(*pair, to) <= STEADY_LEVELS for pair, to in zip(pairwise(clear), places, strict=True)]
    print(
        "| Frames | Mean change, levels | Pixels that blink | Largest step of the mean level |\n|---|---|---|---|"
    )
    for path in map(Path, sys.argv[1:]):
        made = list(frames(path))
        changes = np.concatenate(
            [
                change(*pair, to)[where]
                for pair, to, where in zip(pairwise(made), places, tracked, strict=True)
            ]
        )
        step = np.abs(np.diff([frame.mean() for frame in made])).max()
        print(f"| {path} | {changes.mean():.2f} | {(changes > BLINK_LEVELS).mean():.2%} | {step:.1f} |")


if __name__ == "__main__":
    main()
