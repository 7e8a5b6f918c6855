"""Small networks of transformers' real classes, fitted to generated streets in a few seconds."""

import numpy as np
import torch
import transformers
from PIL import Image

BACKBONE = "facebook/dinov2-small"
CLASSES = ["building", "sky", "road, route"]


def fit(parameters, loss_at, steps, rate):
    optimiser = torch.optim.Adam(parameters, rate)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, total_steps=steps)
    for step in range(steps):
        optimiser.zero_grad()
        loss_at(step).backward()
        optimiser.step()
        schedule.step()


def resized(values, size):
    return torch.nn.functional.interpolate(torch.from_numpy(values)[None, None], size, mode="area")[0]


def save_depth_model(folder, examples, steps=150, side=98, width=16):
    """Depth Anything on its pretrained backbone, with a small head. `examples` are RGB images with depth."""
    torch.manual_seed(0)
    stages = {"out_indices": [3, 6, 9, 12], "reshape_hidden_states": False}
    backbone = transformers.Dinov2Backbone.from_pretrained(BACKBONE, **stages)
    config = transformers.DepthAnythingConfig(
        backbone_config=backbone.config,
        neck_hidden_sizes=[width] * 4,
        fusion_hidden_size=width,
        head_hidden_size=width,
    )
    model = transformers.DepthAnythingForDepthEstimation(config).eval()
    model.backbone.load_state_dict(backbone.state_dict())
    for part in (*model.neck.modules(), *model.head.modules()):
        if hasattr(part, "reset_parameters"):
            part.reset_parameters()
    torch.nn.init.constant_(model.head.conv3.bias, 0.5)  # or its last ReLU may start dead
    processor = transformers.DPTImageProcessor(
        size={"height": side, "width": side},
        keep_aspect_ratio=True,
        ensure_multiple_of=14,
        image_mean=[0.485, 0.456, 0.406],
        image_std=[0.229, 0.224, 0.225],
    )
    batches = []
    for image, depth_m in examples:
        pixels = processor(images=Image.fromarray(image), return_tensors="pt").pixel_values
        with torch.no_grad():
            features = model.backbone(pixels).feature_maps
        inverse = np.where(depth_m > 900, 0, 10 / depth_m).astype(np.float32)
        batches.append(
            (features, pixels.shape[2] // 14, pixels.shape[3] // 14, resized(inverse, pixels.shape[2:]))
        )

    def loss_at(step):
        features, rows, columns, wanted = batches[step % len(batches)]
        seen = model.head(model.neck(list(features), rows, columns), rows, columns)
        return ((seen - wanted).abs() / (wanted + 0.3)).mean()

    fit([*model.neck.parameters(), *model.head.parameters()], loss_at, steps, 3e-3)
    model.save_pretrained(folder)
    processor.save_pretrained(folder)
    return folder


def save_class_model(folder, image, ids, steps=120):
    torch.manual_seed(0)
    config = transformers.SegformerConfig(
        hidden_sizes=[8, 8, 16, 16],
        depths=[1] * 4,
        num_attention_heads=[1] * 4,
        decoder_hidden_size=16,
        id2label=dict(enumerate(CLASSES)),
    )
    model = transformers.SegformerForSemanticSegmentation(config).train()
    processor = transformers.SegformerImageProcessor(size={"height": 128, "width": 128})
    given = processor(Image.fromarray(image), segmentation_maps=Image.fromarray(ids), return_tensors="pt")
    wanted = given.labels[:, 2::4, 2::4]
    weights = 1 / torch.bincount(wanted.flatten()).float()  # or the small sky is passed over

    def loss_at(_):
        return torch.nn.functional.cross_entropy(model(given.pixel_values).logits, wanted, weights)

    fit(model.parameters(), loss_at, steps, 2e-2)
    model.save_pretrained(folder)
    processor.save_pretrained(folder)
    return folder
