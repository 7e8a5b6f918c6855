"""The windows, under Xvfb and with scripted keys."""

import csv
import os
import subprocess
import time

import numpy as np
import pytest
from conftest import ROOT
from PIL import Image, ImageGrab

SCENE = """
size = "640x400"
warm-up = 0
[weather]
snow-rate = 3
[simulation]
size = [16, 16, 8]
wind-cell = 1
snow-cell = 0.5
particles = 20000
[[boxes]]
position = [0, -2, 0]
size = [2, 2, 3]
colour = [200, 20, 20]
"""

EXPERIMENT = """
size = "320x200"
[trial]
repeats = 2
delay = [0, 0]
timeout = 60
change-mph = [1, 1]
gap = 40
[simulation]
wind-cell = 4
[[conditions]]
name = "fog"
weather = { fog-visibility = 80 }
[[ploughs]]
name = "plain"
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


class Desk:
    def __init__(self, display, folder):
        self.display = display
        self.folder = folder
        self.environment = {**os.environ, "DISPLAY": display}
        self.program = None

    def start(self, *words):
        call = [ROOT / "build/whiteout", *words]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.program = subprocess.Popen(call, cwd=self.folder, env=self.environment, **pipes)
        wait_for(lambda: self.program.poll() is not None or self.screen()[:150, :300].mean() > 20)
        assert self.program.poll() is None, self.program.stderr.read()
        self.do("mousemove", 5, 5)

    def do(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=self.environment, check=True)

    def screen(self):
        return np.asarray(ImageGrab.grab(xdisplay=self.display)).astype(int)

    def picture(self):
        self.do("key", "p")
        return np.asarray(Image.open(self.program.stdout.readline().strip())).astype(int)

    def click(self, x, y):
        self.do("mousemove", x, y, "sleep", 0.7, "mousedown", 1, "sleep", 0.7, "mouseup", 1, "sleep", 0.7)

    def close(self):
        self.do("key", "Escape")
        return self.program.wait(60)


@pytest.fixture
def desk(tmp_path):
    call = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1280x800x24"]
    with subprocess.Popen(call, stdout=subprocess.PIPE, text=True) as server:
        own = Desk(":" + server.stdout.readline().strip(), tmp_path)
        yield own
        if own.program:
            own.program.kill()
        server.terminate()


def redness(image):
    return np.count_nonzero(image[..., 0] - image[..., 1] > 50)


def test_a_scene_can_be_paused_stepped_flown_and_changed(desk):
    (desk.folder / "scene.toml").write_text(SCENE)
    desk.start("simulate", "scene.toml", "--window")
    desk.do("key", "n")
    desk.picture()
    still = desk.picture()
    assert np.array_equal(desk.picture(), still)
    assert np.array_equal(desk.screen()[260:400, :640], still[260:])
    desk.do("key", "n")
    wait_for(lambda: not np.array_equal(desk.picture(), still))

    desk.do("keydown", "w")
    wait_for(lambda: redness(desk.picture()) > 1.2 * redness(still))
    desk.do("keyup", "w", "key", "r")
    desk.click(22, 110)  # the fog slider's left end
    wait_for(lambda: redness(desk.picture()) < 0.2 * redness(still))
    desk.do("key", "2")
    wait_for(lambda: desk.picture()[0, 0].max() < 40)
    assert desk.close() == 0


def test_a_drive_plays(desk, street):
    desk.start("sequence", street, "--window", "--snow-rate", "5", "--particles", "20000", "--wind-cell", "2")
    desk.do("key", "n")
    first = desk.picture()
    assert first.shape == np.asarray(Image.open(street / "image_2/000000.png")).shape
    desk.do("keydown", "e")
    wait_for(lambda: np.abs(desk.picture() - first).mean() > 10)
    desk.do("keyup", "e")
    assert desk.close() == 0


def test_the_date_slider_brings_the_winter(desk):
    desk.start("terrain", "--example", "--window", "--size", "480x270")
    desk.click(21, 87)
    autumn = desk.picture()[170:].mean()
    desk.click(115, 87)
    wait_for(lambda: desk.picture()[170:].mean() > autumn + 40)
    assert desk.close() == 0


def test_each_answer_is_stored_at_once_and_a_killed_session_resumes(desk):
    (desk.folder / "experiment.toml").write_text(EXPERIMENT)
    results = desk.folder / "results.csv"

    def rows():
        return list(csv.DictReader(results.read_text().splitlines())) if results.exists() else []

    def answer(key, count):
        desk.start("trial", "experiment.toml", "-o", results)
        desk.do("key", "space")
        for done in range(len(rows()), count):
            wait_for(lambda: redness(desk.screen()) > 20)  # the plough
            desk.do("key", key)
            wait_for(lambda done=done: len(rows()) > done and redness(desk.screen()) == 0)

    answer("a", 2)
    desk.program.kill()
    wait_for(lambda: desk.screen().max() == 0)
    answer("w", 4)
    assert desk.program.wait(60) == 0
    assert [row["trial"] + row["answer"][0] for row in rows()] == ["1a", "2a", "3w", "4w"]
    assert sum(int(row["correct"]) for row in rows()) == 2
    assert all(float(row["reaction_s"]) > 0 for row in rows())
    assert all(
        (row["timing"] == "slow") == (float(row["fps"]) <= 29.95) for row in rows() if row["fps"] != "30.0"
    )
    assert desk.program.stdout.read().splitlines()[1].split()[2:6] == ["4", "2", "2", "0"]
