"""What scripts/check-install does with an installed package, in a folder that holds `kitti` and `forms`.

It needs nothing but the package. With --bare it also expects that GL, GDAL and ffmpeg are missing.
"""

import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np

import whiteout


def command(*words, code=0):
    done = subprocess.run(["whiteout", *map(str, words)], capture_output=True, text=True, check=False)
    assert done.returncode == code, done.stderr
    return done.stderr


def augments_kitti():
    command("augment", "kitti", "-o", "snowy", "--config", "snowy-day")
    command("verify", "snowy")
    frames = whiteout.open_dataset("kitti")
    written = whiteout.open_dataset("snowy")
    assert len(written) == len(frames) > 0
    assert np.array_equal(frames[0].scene().render(config="snowy-day"), written[0].image())
    assert not np.array_equal(frames[0].image(), written[0].image())
    command("sweep", "kitti", "-o", "grid", "--fog-visibility", "clear,50", "--limit", 2)
    return frames


def reads_every_form():
    def fog(image, depth, *more):
        out = f"{image}-{depth}.png"
        command(
            "augment",
            f"forms/{image}",
            "--depth",
            f"forms/{depth}",
            "-o",
            out,
            "--fov",
            81,
            "--fog-visibility",
            80,
            *more,
        )
        return out

    plain = fog("image.png", "depth.pfm")
    for suffix in ("exr", "tif", "npy", "npz"):
        command("compare", plain, fog("image.png", f"depth.{suffix}"))
    command("compare", plain, fog("image.png", "depth.png", "--depth-format", "cm"), "--min-psnr", 45)
    for suffix in ("jpg", "bmp", "tif", "webp", "ppm"):
        command("compare", plain, fog(f"image.{suffix}", "depth.pfm"), "--min-psnr", 30)
        command(
            "augment",
            "forms/image.png",
            "--depth",
            "forms/depth.pfm",
            "-o",
            f"foggy.{suffix}",
            "--fov",
            81,
            "--fog-visibility",
            80,
        )
        command("compare", plain, f"foggy.{suffix}", "--min-psnr", 30)


def says_what_is_missing():
    assert "libegl1" in command(
        "augment", "kitti", "-o", "gl", "--fog-visibility", 50, "--backend", "gl", code=2
    )
    assert "libgdal-core" in command("terrain", "--example", "-o", "hills", code=1)
    Path("drive.mp4").write_bytes(b"any")
    assert "install the package ffmpeg" in command(
        "sequence",
        "drive.mp4",
        "-o",
        "video",
        "--fov",
        80,
        "--snow-rate",
        1,
        "--depth-source",
        "ground",
        code=2,
    )


assert os.getuid() != 0
kitti = augments_kitti()
reads_every_form()
if "--bare" in sys.argv:
    says_what_is_missing()
print(f"Python {platform.python_version()}, {os.confstr('CS_GNU_LIBC_VERSION')}: {len(kitti)} frames")
