"""These tests use the installed package and its command, never the build folder."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

from whiteout_predict.__main__ import main

ROOT = Path(__file__).resolve().parents[2]
STREET = ROOT / "data/reference/input"


def read_rgb(path):
    return cv2.imread(str(path))[..., ::-1]


def wall():
    depth = np.full((100, 300), 5, np.float32)
    depth[:, 150:] = 80
    return np.random.default_rng(0).integers(0, 255, (100, 300, 3), np.uint8), depth


def calibration(key):
    rows = dict(line.split(":") for line in (STREET / "calib/000000.txt").read_text().splitlines() if line)
    return np.array(rows[key].split(), float).reshape(3, -1)


@pytest.fixture
def command(tmp_path):
    def run(*words, check=True):
        call = [Path(sys.executable).with_name("whiteout"), *map(str, words)]
        return subprocess.run(call, check=check, capture_output=True, text=True, cwd=tmp_path)

    return run


@pytest.fixture
def predict(monkeypatch, capsys):
    """Runs whiteout-predict in this process, which has paid for importing PyTorch already. Gives stderr."""
    monkeypatch.setattr(os, "environ", os.environ.copy())

    def run(*words, code=0):
        monkeypatch.setattr(sys, "argv", ["whiteout-predict", *map(str, words)])
        capsys.readouterr()
        try:
            main()
            status = 0
        except SystemExit as stop:
            status = stop.code
        message = capsys.readouterr().err
        assert status == code, message
        return message

    return run


@pytest.fixture
def image():
    return read_rgb(STREET / "image_2/000000.png")


@pytest.fixture
def depth():
    return cv2.imread(str(STREET / "depth_2/000000.pfm"), cv2.IMREAD_UNCHANGED)


@pytest.fixture
def camera():
    return tuple(calibration("P2")[[0, 1, 0, 1], [0, 1, 2, 2]])


@pytest.fixture
def drive(tmp_path):
    def make(frames):
        root = tmp_path / "drive"
        for source in STREET.glob("*/000000.*"):
            (root / source.parent.name).mkdir(parents=True)
            for i in range(frames):
                shutil.copy(source, root / source.parent.name / f"{i:06}{source.suffix}")
        return root

    return make


def tree(root):
    """Every file's bytes and every link's target."""
    return {
        path.relative_to(root): path.readlink() if path.is_symlink() else path.read_bytes()
        for path in root.rglob("*")
        if not path.is_dir()
    }
