"""The sweep's index.html, in headless Chromium."""

import csv
import json
import shutil
import subprocess
import xml.etree.ElementTree as ET

import pytest
from conftest import ROOT
from playwright.sync_api import expect, sync_playwright

ODD_NAME = "<img src=x onerror=alert(1)> & 'a' \"b\" <!--"


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(offline=True).new_page()
        trouble = []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog.message))
        page.on("console", lambda message: trouble.append(message.text))
        yield page
        browser.close()
        assert trouble == []


@pytest.fixture
def grid(whiteout, street, tmp_path):
    for file in list(street.glob("*/000000.*")):
        shutil.copy(file, file.with_stem(ODD_NAME))
    whiteout(
        "sweep", street, "-o", tmp_path / "grid", "--fog-visibility", "clear,200,50", "--snow-rate", "0,4"
    )
    return tmp_path / "grid"


def test_the_page_works_alone(page, grid, tmp_path):
    page.goto(shutil.copy(grid / "index.html", tmp_path / "moved.html").as_uri())
    assert page.locator("#grid img").evaluate_all("all => all.map(i => i.naturalWidth)") == [310] * 6
    expect(page.locator("#grid th[scope=row]")).to_have_text(["clear", "200 m", "50 m"])
    expect(page.locator("#scored")).to_be_hidden()

    page.get_by_title("fog-50_snow-4").click()
    expect(page.locator("#chosen")).to_have_text("fog-50_snow-4")
    first = page.locator("#after").get_attribute("src")
    assert first == page.get_by_alt_text("fog-50_snow-4").get_attribute("src")

    page.select_option("#frame", index=1)
    assert page.locator("#frame option").last.text_content() == f"image_2/{ODD_NAME}.png"
    assert page.locator("#after").get_attribute("src") != first

    page.locator("#split").fill("80")
    expect(page.locator("#before")).to_have_css("clip-path", "inset(0px 20% 0px 0px)")


def test_scores_become_a_heat_map(page, whiteout, street, grid):
    for cell in grid.glob("fog-*"):
        (grid / "detections" / cell.name).mkdir(parents=True)
        for labels in (street / "label_2").iterdir():
            lines = [] if "fog-50" in cell.name else labels.read_text().splitlines()
            (grid / "detections" / cell.name / labels.name).write_text("".join(f"{x} 0.9\n" for x in lines))
    whiteout("evaluate", "--sweep", grid)
    with open(grid / "sweep.csv", newline="") as table:
        scores = [float(row["Car_moderate_ap_r11"]) for row in csv.DictReader(table)]
    assert scores[0] > 0 and scores[-1] == 0

    page.goto((grid / "index.html").as_uri())
    page.select_option("#measure", "ap_r11")
    expect(page.locator("#heat button")).to_have_text([f"{score:.1f}" for score in scores])

    # Two lines against fog, and three against snow, with an interval at each cell.
    expect(page.locator("#curves polyline")).to_have_count(5)
    expect(page.locator("#curves .interval")).to_have_count(12)
    page.locator("#heat").get_by_title("fog-200_snow-0").click()
    cars = page.locator("#boxes rect.detected").count()
    assert cars > 0 and page.locator("#boxes rect.missed").count() == 0
    expect(page.locator("#losses")).to_have_text("None.")

    page.locator("#heat").get_by_title("fog-50_snow-4").click()
    assert page.locator("#boxes rect.detected").count() == 0 < page.locator("#boxes rect.missed").count()
    expect(page.locator("#clear-boxes rect.detected")).to_have_count(cars)
    expect(page.locator("#losses a", has_text=ODD_NAME)).to_have_count(1)
    found = [
        tip.split(" of ") for tip in page.locator("#recall figure").first.locator("title").all_text_contents()
    ]
    assert {some == every for some, every in found[: len(found) // 2]} == {True}
    assert {some for some, _ in found[len(found) // 2 :]} == {"0"}


def test_two_models_are_compared_and_the_finding_comes_first(page, whiteout, grid, tmp_path):
    (tmp_path / "labels").mkdir()
    cars = [f"Car 0 0 0 {20 * i} 0 {20 * i + 15} 50 1 1 4 0 1 {5 + 4 * i} 0" for i in range(12)]
    for cell in grid.glob("fog-*"):
        for image in (cell / "image_2").iterdir():
            (tmp_path / "labels" / f"{image.stem}.txt").write_text("\n".join(cars))
            for model, seen in [("old", 12), (ODD_NAME, 0 if "fog-50" in cell.name else 12)]:
                (grid / "models" / model / cell.name).mkdir(parents=True, exist_ok=True)
                text = "".join(f"{car} 0.9\n" for car in cars[:seen])
                (grid / "models" / model / cell.name / f"{image.stem}.txt").write_text(text)
    call = [
        "evaluate",
        "--sweep",
        grid,
        "--labels",
        tmp_path / "labels",
        "--model",
        ODD_NAME,
        "--baseline",
        "old",
    ]
    call += ["--require", "Car recall >= 1% where fog-visibility >= 200", "--junit", tmp_path / "gate.xml"]
    assert subprocess.run([ROOT / "build/whiteout", *call], check=False, capture_output=True).returncode == 1
    assert ET.parse(tmp_path / "gate.xml").getroot().get("failures") == "2"

    page.goto((grid / "index.html").as_uri())
    expect(page.locator("#finding")).to_contain_text(f"{ODD_NAME} is worse than old in 2 of 6 weathers")
    expect(page.locator("#finding")).to_contain_text(
        "in fog alone down to 200 m, and in snow alone up to 4 mm/h"
    )
    expect(page.locator("#maps > div").first.locator(".fail")).to_have_count(2)
    expect(page.locator("#maps .beyond")).to_have_count(2)
    expect(page.locator("#curves figure").first.locator(".key")).to_have_text(["● old", f"● {ODD_NAME}"])
    expect(page.locator("#distances tr").last.locator("td").first).to_contain_text("0% (0 of")
    page.select_option("#model", label="old")
    expect(page.locator("#distances tr").last.locator("td").first).to_contain_text("100%")


def test_a_preset_keeps_its_name_and_scores_of_the_first_release_still_show(page, whiteout, street, tmp_path):
    (tmp_path / "cells.toml").write_text(
        "[[cells]]\nfog-visibility = [50, 200]\n[[cells]]\npreset = 'winter'\n"
    )
    command = ["sweep", street, "-o", tmp_path / "grid", "--config", tmp_path / "cells.toml"]
    whiteout(*command)
    (tmp_path / "grid/detections/winter").mkdir(parents=True)
    whiteout("evaluate", "--sweep", tmp_path / "grid", "--missing-means-none")
    stored = tmp_path / "grid/whiteout/evaluation.json"
    winter = json.loads(stored.read_text())["models"][0]["cells"]["winter"]
    stored.write_text(json.dumps({"winter": {key: winter[key] for key in ("stamp", "frames", "scores")}}))
    whiteout(*command)

    page.goto((tmp_path / "grid/index.html").as_uri())
    expect(page.locator("#grid th[scope=row]")).to_have_text(["200 m", "50 m"])
    expect(page.locator("#grid .name")).to_have_text("winter")
    expect(page.locator("#heat button")).to_have_text(["-", "-", "0.0"])


def test_names_stay_text_in_csv_and_xml(page, whiteout, grid, street, tmp_path):
    (tmp_path / "cells.toml").write_text("[[cells]]\nname = '=SUM(1,\"2\") <script>'\nsnow-rate = 1\n")
    whiteout("sweep", street, "-o", tmp_path / "odd", "--config", tmp_path / "cells.toml")
    with open(tmp_path / "odd/sweep.csv", newline="") as table:
        assert next(csv.DictReader(table))["cell"] == '\'=SUM(1,"2") <script>'
    page.goto((tmp_path / "odd/index.html").as_uri())
    expect(page.locator("#chosen")).to_have_text('=SUM(1,"2") <script>')

    call = ["compare", grid / "fog-50_snow-0", grid / "fog-200_snow-0", "--junit", tmp_path / "report.xml"]
    assert subprocess.run([ROOT / "build/whiteout", *call], check=False, capture_output=True).returncode == 1
    assert ET.parse(tmp_path / "report.xml").getroot()[1].get("name") == f"image_2/{ODD_NAME}.png"
