"""whiteout-predict on YOLO files, whose runtimes are in this environment."""

import subprocess
import sys

import numpy as np
import onnx
import pytest
from test_predict_runtimes import write_onnx, write_tflite, yolo_output

CAR = [100, 40, 160, 80]


@pytest.fixture
def boxes(whiteout, street, tmp_path):
    whiteout("sweep", street, "-o", tmp_path / "grid", "--fog-visibility", "200,50")

    def run(model, *words):
        """The names in one image's detections, or the error."""
        call = [sys.executable, "-m", "whiteout_predict", "boxes", "grid", "--model", model, *words]
        done = subprocess.run(call, check=False, capture_output=True, text=True, cwd=tmp_path)
        if done.returncode == 2:
            return done.stderr
        done.check_returncode()
        lines = (tmp_path / "grid/detections/fog-50_snow-0/000000.txt").read_text().splitlines()
        return [line.split()[0] for line in lines]

    return run


def test_classes_are_named_by_the_metadata(boxes, tmp_path):
    write_onnx(tmp_path / "a.onnx", yolo_output(CAR))
    model = onnx.load(tmp_path / "a.onnx")
    onnx.helper.set_model_props(model, {"names": "{0: 'person', 1: 'stop sign', 2: 'car'}"})
    onnx.save(model, tmp_path / "a.onnx")
    assert boxes("a.onnx") == ["Car"]
    assert boxes("a.onnx", "--overwrite", "--classes", "stop sign,car") == ["car", "stop_sign"]


def test_an_output_that_does_not_fit_is_refused(boxes, tmp_path):
    write_onnx(tmp_path / "pose.onnx", np.pad(yolo_output(CAR), [(0, 0), (0, 6), (0, 0)], constant_values=30))
    assert "scores above 1" in boxes("pose.onnx")
    for metadata, cause in (({"task": "obb"}, "is for 'obb'"), ({"names": "['a', 'b']"}, "for 2 classes")):
        model = onnx.load(tmp_path / "pose.onnx")
        onnx.helper.set_model_props(model, metadata)
        onnx.save(model, tmp_path / "a.onnx")
        assert cause in boxes("a.onnx")


def test_eighty_classes_are_cocos(boxes, tmp_path):
    write_onnx(tmp_path / "a.onnx", np.pad(yolo_output(CAR), [(0, 0), (0, 77), (0, 100)]))
    assert boxes("a.onnx") == ["Car"]


def test_other_classes_go_by_index(boxes, tmp_path):
    write_tflite(tmp_path / "a.tflite", yolo_output(CAR))
    assert "pass --classes" in boxes("a.tflite")
    assert boxes("a.tflite", "--classes", "2=Van") == ["Van"]
    write_tflite(tmp_path / "a.tflite", yolo_output([10, 40, 60, 80]))
    assert "another version of a.tflite" in boxes("a.tflite", "--classes", "2=Van")


@pytest.mark.parametrize("name", ["a.onnx", "a.tflite"])
def test_a_damaged_model_is_named(boxes, tmp_path, name):
    (tmp_path / name).write_text("not a model")
    assert f"{name}: cannot be loaded" in boxes(name)
    assert not (tmp_path / "grid/detections").exists()
