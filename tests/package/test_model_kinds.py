"""The kinds of checkpoint that people publish, as tiny models. They are run on the oldest and the newest transformers."""

import json

import numpy as np
import pytest
import torch
import transformers
from PIL import Image
from safetensors.torch import load_file, save_file

from whiteout_predict._detector import TransformersDetector
from whiteout_predict._sweep import Frame

SMALL = {"encoder_layers": 1, "decoder_layers": 2, "num_queries": 5}


@pytest.fixture(autouse=True)
def photos(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "photos").mkdir()
    Image.fromarray(np.random.default_rng(0).integers(0, 255, (60, 200, 3), np.uint8)).save("photos/a.png")


def change_json(file, **values):
    with open(file) as stream:
        values = json.load(stream) | values
    with open(file, "w") as stream:
        json.dump(values, stream)


def drop_weights(part):
    weights = load_file("model/model.safetensors")
    kept = {key: values.clone() for key, values in weights.items() if part not in key}
    assert len(kept) < len(weights)
    save_file(kept, "model/model.safetensors", {"format": "pt"})


def swin():
    stages = [f"stage{i}" for i in range(1, 5)]
    return transformers.SwinConfig(embed_dim=8, depths=[1] * 4, num_heads=[1] * 4, out_features=stages)


def save_detr(**processor):
    """It puts every box on the middle fifth of what it sees."""
    config = transformers.DetrConfig(backbone="resnet10t", use_pretrained_backbone=False, d_model=32, **SMALL)
    model = transformers.DetrForObjectDetection(config)
    last = model.bbox_predictor.layers[-1]
    last.weight.data *= 0
    last.bias.data = torch.logit(torch.tensor([0.5, 0.15, 0.2, 0.2]))
    model.half().save_pretrained("model")
    transformers.DetrImageProcessor(**processor).save_pretrained("model")


def test_a_detr_of_version_4_in_half_precision_that_pads_gives_boxes_on_the_image():
    save_detr(size={"max_height": 100, "max_width": 100}, pad_size={"height": 100, "width": 100})
    as_version_4_stores_it = {"use_timm_backbone": True, "backbone": "resnet10t", "backbone_config": None}
    change_json(
        "model/config.json",
        backbone_kwargs={"in_chans": 3, "out_indices": [1, 2, 3, 4]},
        **as_version_4_stores_it,
    )
    (found,) = TransformersDetector("model", None, "cpu")([Image.open("photos/a.png")])
    assert found.boxes[0] == pytest.approx([80, 10, 120, 50], abs=0.2)


def test_dpt_may_lack_the_layer_that_it_never_runs_but_no_other(predict):
    sizes = {"hidden_size": 16, "num_attention_heads": 2, "intermediate_size": 16, "fusion_hidden_size": 8}
    config = transformers.DPTConfig(
        image_size=64,
        num_hidden_layers=4,
        backbone_out_indices=[0, 1, 2, 3],
        neck_hidden_sizes=[8] * 4,
        **sizes,
    )
    transformers.DPTForDepthEstimation(config).save_pretrained("model")
    transformers.DPTImageProcessor(size={"height": 64, "width": 64}).save_pretrained("model")
    drop_weights("fusion_stage.layers.0.residual_layer1")
    predict("depth", "photos", "-o", "maps", "--model", "model")
    assert np.load("maps/a.npy").shape == (60, 200)
    drop_weights("fusion_stage.layers.1.residual_layer1")
    assert "it lacks 8 of the weights" in predict("depth", "photos", "-o", "more", "--model", "model", code=2)


def test_mask2former_needs_no_weights_of_its_loss(predict):
    sizes = {"feature_size": 32, "mask_feature_size": 32, "hidden_dim": 32}
    config = transformers.Mask2FormerConfig(
        backbone_config=swin(), id2label={0: "road", 1: "sky"}, **sizes, **SMALL
    )
    transformers.Mask2FormerForUniversalSegmentation(config).save_pretrained("model")
    transformers.Mask2FormerImageProcessor(size={"height": 64, "width": 64}).save_pretrained("model")
    drop_weights("criterion")
    predict("classes", "photos", "-o", "maps", "--model", "model")
    assert Image.open("maps/a.png").size == (200, 60)


def test_oneformer_is_told_its_task_and_needs_no_other_repository(predict, tmp_path):
    sizes = {"conv_dim": 32, "mask_dim": 32, "hidden_dim": 32, "query_dec_layers": 1}
    config = transformers.OneFormerConfig(
        backbone_config=swin(), id2label={0: "road", 1: "sky"}, **sizes, **SMALL
    )
    transformers.OneFormerForUniversalSegmentation(config).save_pretrained("model")
    processor = {
        "image_processor_type": "OneFormerImageProcessor",
        "class_info_file": "cityscapes_panoptic.json",
    }
    processor |= {"repo_path": "shi-labs/oneformer_demo", "size": {"shortest_edge": 64, "longest_edge": 256}}
    words = ["<|startoftext|>", "<|endoftext|>", *"abcdefghijklmnopqrstuvwxyz", *(f"{c}</w>" for c in "eksc")]
    (tmp_path / "model/preprocessor_config.json").write_text(json.dumps(processor))
    (tmp_path / "model/vocab.json").write_text(json.dumps({word: i for i, word in enumerate(words)}))
    (tmp_path / "model/merges.txt").write_text("#version: 0.2\n")
    predict("classes", "photos", "-o", "maps", "--model", "model")
    assert Image.open("maps/a.png").size == (200, 60)


def test_a_model_sees_an_image_upright(tmp_path):
    turned = Image.Exif()
    turned[0x0112] = 6
    Image.new("RGB", (20, 50)).save("b.jpg", exif=turned)
    assert Frame(tmp_path / "b.jpg", "b", "").read().size == (50, 20)
