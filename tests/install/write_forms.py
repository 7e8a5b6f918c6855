"""write_forms.py STREET OUT: one image and its depth in each format, written by other libraries than ours."""

import os
import sys
from pathlib import Path

os.environ["OPENCV_IO_ENABLE_OPENEXR"] = "1"

import cv2
import numpy as np

street, out = map(Path, sys.argv[1:])
out.mkdir()
image = cv2.imread(str(street / "image_2/000000.png"))
depth = cv2.imread(str(street / "depth_2/000000.pfm"), cv2.IMREAD_UNCHANGED)
for suffix in ("png", "jpg", "bmp", "tif", "webp", "ppm"):
    assert cv2.imwrite(str(out / f"image.{suffix}"), image)
for suffix in ("pfm", "exr", "tif"):
    assert cv2.imwrite(str(out / f"depth.{suffix}"), depth)
assert cv2.imwrite(str(out / "depth.png"), np.minimum(depth * 100, 65535).round().astype(np.uint16))
np.save(out / "depth.npy", depth)
np.savez_compressed(out / "depth.npz", depth=depth)
