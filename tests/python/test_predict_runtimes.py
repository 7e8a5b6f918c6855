"""whiteout-predict boxes on the real runtimes, with tiny models that always give the same boxes."""

import json
import subprocess
import sys
import zipfile

import flatbuffers
import numpy as np
import onnx
import pytest
from ai_edge_litert import schema_py_generated as tflite

SIDE = 64
CLASSES = 3


def yolo_output(box):
    """A car at `box` of the 310x94 street, a weaker double of it, and a class that is not asked for."""
    left, top, right, bottom = np.array(box) * SIDE / 310 + [0, 22, 0, 22]
    output = np.zeros((1, 4 + CLASSES, 20), np.float32)
    output[0, :4, :3] = np.array([[(left + right) / 2, (top + bottom) / 2, right - left, bottom - top]]).T
    output[0, 6, 0], output[0, 6, 1], output[0, 5, 2] = 0.9, 0.5, 0.8
    return output


def write_onnx(path, output):
    helper, kind = onnx.helper, onnx.TensorProto.FLOAT
    graph = helper.make_graph(
        [helper.make_node("Constant", [], ["boxes"], value=onnx.numpy_helper.from_array(output))],
        "fixed",
        [helper.make_tensor_value_info("image", kind, [1, 3, SIDE, SIDE])],
        [helper.make_tensor_value_info("boxes", kind, output.shape)],
    )
    onnx.save(helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)]), path)


def write_tflite(path, output, input_shape=(1, SIDE, SIDE, 3)):
    """Quantised to 8 bits, with boxes as shares of the image, as exports for small devices are."""

    def filled(kind, **fields):
        table = kind()
        vars(table).update(fields)
        return table

    def tensor(shape, buffer):
        scale = filled(tflite.QuantizationParametersT, scale=[1 / 255], zeroPoint=[-128])
        kind = tflite.TensorType.INT8
        return filled(tflite.TensorT, shape=list(shape), type=kind, buffer=buffer, quantization=scale)

    output[0, :4] /= SIDE
    data = (np.round(output * 255) - 128).astype(np.int8).view(np.uint8).ravel()
    tensors = [tensor(input_shape, 0), tensor(output.shape, 1)]
    graph = filled(tflite.SubGraphT, tensors=tensors, inputs=[0], outputs=[1], operators=[])
    buffers = [tflite.BufferT(), filled(tflite.BufferT, data=data)]
    builder = flatbuffers.Builder()
    model = filled(tflite.ModelT, version=3, operatorCodes=[], subgraphs=[graph], buffers=buffers)
    builder.Finish(model.Pack(builder), b"TFL3")
    path.write_bytes(builder.Output())


def write_version_5(path, output):
    write_onnx(path, np.insert(output.transpose(0, 2, 1), 4, 1, axis=2))


def write_end_to_end(path, output):
    x, y, width, height = output[0, :4, 0]
    rows = np.zeros((1, 30, 6), np.float32)
    rows[0, 0] = x - width / 2, y - height / 2, x + width / 2, y + height / 2, 0.9, 2
    write_onnx(path, rows)


def write_channels_first_pose(path, output):
    write_tflite(path, np.pad(output, [(0, 0), (0, 6), (0, 0)], constant_values=1), (1, 3, SIDE, SIDE))
    with zipfile.ZipFile(path, "a") as archive:
        metadata = {"task": "pose", "kpt_shape": [2, 3], "names": {0: "a", 1: "b", 2: "car"}}
        archive.writestr("metadata.json", json.dumps(metadata))


@pytest.mark.parametrize(
    "write", [write_onnx, write_version_5, write_end_to_end, write_tflite, write_channels_first_pose]
)
def test_detections_land_on_the_car(whiteout, street, tmp_path, write):
    name = "a.tflite" if write in (write_tflite, write_channels_first_pose) else "a.onnx"
    car = [float(word) for word in (street / "label_2/000000.txt").read_text().split()[4:8]]
    write(tmp_path / name, yolo_output(car))
    whiteout("sweep", street, "-o", tmp_path / "grid", "--fog-visibility", "200,50")
    call = [sys.executable, "-m", "whiteout_predict", "boxes", tmp_path / "grid", "--model", tmp_path / name]
    subprocess.run([*call, "--classes", "2=Car"], check=True)

    (line,) = (tmp_path / "grid/detections/fog-50_snow-0/000000.txt").read_text().splitlines()
    assert line.split()[0] == "Car"
    assert [float(word) for word in line.split()[4:8]] == pytest.approx(car, abs=1)
    scores = json.loads(whiteout("evaluate", "--sweep", tmp_path / "grid", "--json"))
    assert scores["fog-50_snow-0"]["Car"]["hard"]["ap_r11"] == pytest.approx(100 / 11, abs=1e-3)
