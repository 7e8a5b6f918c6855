"""Measures what a weather is worth as training data: python bench/training_gain.py TRAIN TEST... [--arm NAME=FLAGS]...

TRAIN is a clear dataset that Whiteout can read, and each TEST a folder of photographs. All hold a boxes.json in COCO's
format; its classes are merged, and its crowds ignored. Each arm trains a small detector on the clear frames and three
copies that `whiteout augment FLAGS` makes, with colour jitter on top. The arm `jitter` has the clear frames alone. Without
--arm, the preset `training` is tried, and then the same with one part switched off at a time.

Needs torch, torchvision, timm, scipy and OpenCV. One run takes under a minute on one core with bfloat16.
"""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import timm
import torch
from scipy import stats
from scoring import Array, read
from torch import nn
from torchvision import ops
from torchvision.transforms import v2

TRAINING = "--config training --use-labels"
ARMS = {
    "training": TRAINING,
    "no vehicle lamps": f"{TRAINING} --vehicle-lamps 0",
    "no vehicle snow": f"{TRAINING} --vehicle-snow 0",
    "no spray": f"{TRAINING} --spray 0",
    "no falling snow or rain": f"{TRAINING} --snow-rate 0 --rain-rate 0 --glass-cover 0",
    "no vehicles at all": "--config training",
    "no settled snow, water or cloud": f"{TRAINING} --snow-cover 0 --wetness 0 --overcast 0",
}
COPIES, STEPS, BATCH, CROP_PX, STRIDE_PX = 3, 300, 16, 160, 8
VEHICLE_PX = (14, 110)  # the sizes at which a crop shows its vehicle
TEST_AREA_PX = 512 * 256
LEAST_HEIGHT_PX = 12
LEAST_TRANSMITTANCE = 0.05  # under this, a vehicle is neither an object nor background
BOOTSTRAPS = 300


@dataclass
class Sample:
    rgb: Array
    corners: torch.Tensor
    ignored: torch.Tensor


def read_samples(images: Path, labels: Path, area_px: int | None = None) -> list[Sample]:
    coco, samples = json.loads((labels / "boxes.json").read_text()), []
    for entry in coco["images"]:
        rows = [row for row in coco["annotations"] if row["image_id"] == entry["id"]]
        corners = ops.box_convert(
            torch.tensor([row["bbox"] for row in rows]).reshape(-1, 4).float(), "xywh", "xyxy"
        )
        ignored = torch.tensor([bool(row.get("iscrowd")) for row in rows], dtype=torch.bool)
        layer = (images / "whiteout/transmittance" / entry["file_name"]).with_suffix(".png")
        if layer.exists() and rows:
            passed = torch.from_numpy(read(layer) / np.float32(65535))[None, None]
            ignored |= ops.roi_align(passed, [corners], 3)[:, 0, 1, 1] < LEAST_TRANSMITTANCE
        rgb = cv2.cvtColor(read(images / entry["file_name"]), cv2.COLOR_BGR2RGB)
        if area_px:
            scale = (area_px / rgb[..., 0].size) ** 0.5
            rgb, corners = (
                cv2.resize(rgb, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA),
                corners * scale,
            )
            ignored |= corners[:, 3] - corners[:, 1] < LEAST_HEIGHT_PX
        samples.append(Sample(rgb, corners, ignored))
    return samples


def in_weather(binary: Path, train: Path, flags: str) -> list[list[Sample]]:
    with tempfile.TemporaryDirectory() as out:
        call = [
            str(binary),
            "augment",
            str(train),
            "-o",
            out,
            "--copies",
            str(COPIES),
            "--companions",
            "none",
        ]
        done = subprocess.run(
            [*call, "--emit", "transmittance", *shlex.split(flags)],
            check=False,
            capture_output=True,
            text=True,
        )
        if done.returncode != 0:
            sys.exit(done.stderr)
        return [read_samples(Path(out, f"copy-{number}"), train) for number in range(COPIES)]


class Detector(nn.Module):
    """ImageNet's ResNet-18, frozen up to a stride of 8. Each cell has a score, and its distances to a box's sides."""

    def __init__(self) -> None:
        super().__init__()
        net: Any = timm.create_model("resnet18.a1_in1k", pretrained=True)
        self.frozen = nn.Sequential(
            net.conv1, net.bn1, net.act1, net.maxpool, net.layer1, net.layer2
        ).requires_grad_(False)
        self.deep = net.layer3
        self.head = nn.Sequential(
            *(nn.Conv2d(128 + 256, 64, 1), nn.BatchNorm2d(64), nn.ReLU()),
            *(nn.Conv2d(64, 64, 3, padding=1), nn.BatchNorm2d(64), nn.ReLU(), nn.Conv2d(64, 5, 1)),
        )

    def features(self, rgb: torch.Tensor) -> torch.Tensor:
        with torch.no_grad(), torch.autocast("cpu"):
            fine: torch.Tensor = self.frozen.eval()(
                ((rgb.float() - 115) / 58).contiguous(memory_format=torch.channels_last)
            )
        return fine

    def forward(self, fine: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        with torch.autocast("cpu"):
            out = self.head(torch.cat([fine, nn.functional.interpolate(self.deep(fine), fine.shape[2:])], 1))
        out = out.float().flatten(2).transpose(1, 2)
        sides = 2 * STRIDE_PX * out[..., 1:].clamp(max=4).exp() * torch.tensor([-1, -1, 1, 1])
        return out[..., 0] - 4, cell_centres(*fine.shape[2:]).repeat(1, 2) + sides


def cell_centres(rows: int, columns: int) -> torch.Tensor:
    return (torch.cartesian_prod(torch.arange(rows), torch.arange(columns)).flip(1) + 0.5) * STRIDE_PX


def draw_crop(
    versions: list[list[Sample]], vehicles: list[tuple[int, Array]], random: np.random.Generator
) -> Sample:
    """Most crops hold a vehicle. One seed gives all arms the same windows."""
    index, box = vehicles[random.integers(len(vehicles))]
    zoom = np.clip(
        np.exp(random.uniform(*np.log(VEHICLE_PX))) / np.sqrt(np.prod(box[2:] - box[:2])), 0.33, 1.25
    )
    anywhere = random.random(2) * versions[0][index].rgb.shape[1::-1]
    middle = anywhere if random.random() < 0.2 else (box[:2] + box[2:]) / 2
    sample, mirror = versions[int(random.random() * len(versions))][index], random.choice([-1, 1])
    scale = np.array([mirror * zoom, zoom])
    shift = random.uniform(0.2, 0.8, 2) * CROP_PX - scale * middle
    soft = cv2.blur(sample.rgb, (round(1 / zoom),) * 2)
    rgb = cv2.warpAffine(soft, np.c_[np.diag(scale), shift], (CROP_PX, CROP_PX), borderValue=(115, 115, 115))
    ends = (
        sample.corners.reshape(-1, 2, 2) * torch.from_numpy(scale).float() + torch.from_numpy(shift).float()
    )
    whole = ends.sort(1).values.flatten(1)
    corners = whole.clamp(0, CROP_PX)
    return Sample(rgb, corners, sample.ignored | (ops.box_area(corners) < 0.4 * ops.box_area(whole)))


def loss_of(logits: torch.Tensor, boxes: torch.Tensor, crop: Sample) -> tuple[torch.Tensor, int]:
    """The cells in a vehicle's middle learn its box, and a score that falls off from its centre."""
    centres = cell_centres(CROP_PX // STRIDE_PX, CROP_PX // STRIDE_PX)[:, None]
    middles, sizes = ops.box_convert(crop.corners, "xyxy", "cxcywh").split(2, 1)
    is_ignored = ((centres - middles).abs() < (sizes + STRIDE_PX) / 2).all(2)[:, crop.ignored].any(1)
    nearness = torch.exp(-(((centres - middles) / (sizes / 6).clamp(min=4)) ** 2).sum(2) / 2)[
        :, ~crop.ignored
    ]
    nearness = nn.functional.pad(nearness / nearness.amax(0).clamp(min=1e-6), (1, 0), value=1e-9)
    wanted, owner = nearness.max(1)
    errors = (
        nn.functional.binary_cross_entropy_with_logits(logits, wanted, reduction="none")
        * (logits.sigmoid() - wanted) ** 2
    )
    near = wanted > 0.2
    misfit = ops.generalized_box_iou_loss(boxes[near], crop.corners[~crop.ignored][owner[near] - 1])
    return errors[near | ~is_ignored].sum() + 2 * misfit @ (wanted / nearness.sum(0)[owner])[
        near
    ], nearness.shape[1] - 1


def trained(versions: list[list[Sample]], seed: int) -> Detector:
    torch.manual_seed(seed)
    model, random = Detector().train(), np.random.default_rng(seed)
    jitter = v2.RandomApply(
        [
            v2.ColorJitter((0.6, 1.5), (0.3, 1.3), (0.2, 1.4)),
            v2.RandomApply([v2.GaussianBlur(5, (0.3, 1.5))]),
        ],
        0.75,
    )
    optimiser = torch.optim.AdamW(
        [p for p in model.parameters() if p.requires_grad], weight_decay=0.05, fused=True
    )
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 2e-3, STEPS, pct_start=0.1)
    vehicles = [
        (i, box) for i, sample in enumerate(versions[0]) for box in sample.corners[~sample.ignored].numpy()
    ]
    for _ in range(STEPS):
        crops = [draw_crop(versions, vehicles, random) for _ in range(BATCH)]
        pixels = torch.stack(
            [jitter(torch.from_numpy(crop.rgb).permute(2, 0, 1).contiguous()) for crop in crops]
        )
        losses, counts = zip(*map(loss_of, *model(model.features(pixels)), crops), strict=True)
        optimiser.zero_grad()
        (torch.stack(losses).sum() / max(sum(counts), 1)).backward()
        optimiser.step()
        schedule.step()
    return model.eval()


@torch.no_grad()
def outcomes(model: Detector, features: torch.Tensor, sample: Sample) -> list[tuple[float, bool]]:
    """The score of each detection that counts, and whether it is right."""
    logits, boxes = (values[0] for values in model(features))
    best = logits.topk(min(300, len(logits))).indices
    kept = best[ops.nms(boxes[best], logits[best], 0.4)][:100]
    overlaps, taken, rows = ops.box_iou(boxes[kept], sample.corners), sample.ignored.clone(), []
    for box, logit, overlap in zip(boxes[kept], logits[kept], overlaps, strict=True):
        if ((free := overlap * ~taken) >= 0.5).any():
            taken[free.argmax()] = True
            rows.append((float(logit), True))
        elif box[3] - box[1] >= LEAST_HEIGHT_PX and not (overlap[sample.ignored] >= 0.3).any():
            rows.append((float(logit), False))
    return rows


def ap50(found: list[list[tuple[float, bool]]], samples: list[Sample]) -> Array:
    """In percent: of the photographs as they are, and then of each resampling of them."""
    weights = np.random.default_rng([len(samples), *samples[0].rgb[0, 0]]).poisson(
        1, (BOOTSTRAPS + 1, len(samples))
    )
    weights[0] = 1
    rows = sorted(((*row, number) for number, own in enumerate(found) for row in own), reverse=True)
    counted = weights[:, [row[2] for row in rows]]
    right = counted * [row[1] for row in rows]
    precision = np.maximum.accumulate((right.cumsum(1) / counted.cumsum(1).clip(1))[:, ::-1], 1)[:, ::-1]
    result: Array = 100 * (precision * right).sum(1) / (weights @ [int((~s.ignored).sum()) for s in samples])
    return result


def gain(differences: Array) -> str:
    """Of seeds by resamplings, with a 95% interval that allows for both."""
    by_seeds = stats.t.ppf(0.975, len(differences) - 1) * stats.sem(differences[:, 0])
    return (
        f"{differences[:, 0].mean():+.1f} ± {np.hypot(by_seeds, 1.96 * differences[:, 1:].mean(0).std()):.1f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("train", type=Path)
    parser.add_argument("tests", type=Path, nargs="+")
    parser.add_argument(
        "--clear", type=Path, nargs="*", default=[], help="test sets to leave out of the mean"
    )
    parser.add_argument("--arm", action="append", metavar="NAME=FLAGS")
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--binary", type=Path, default=Path(__file__).resolve().parents[1] / "build/whiteout")
    args = parser.parse_args()
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    clear, front = read_samples(args.train, args.train), Detector()
    folders = [*args.tests, *args.clear]
    tests = [read_samples(folder, folder, TEST_AREA_PX) for folder in folders]
    features = [
        [front.features(torch.from_numpy(s.rgb).permute(2, 0, 1)[None]) for s in test] for test in tests
    ]

    def scores(versions: list[list[Sample]]) -> Array:
        """By test set, seed and resampling. The mean of the sets comes first."""
        models = [trained(versions, seed) for seed in range(args.seeds)]
        each = np.array(
            [
                [
                    ap50([outcomes(model, *pair) for pair in zip(maps, test, strict=True)], test)
                    for model in models
                ]
                for maps, test in zip(features, tests, strict=True)
            ]
        )
        return np.concatenate([each[: len(args.tests)].mean(0, keepdims=True), each])

    rival = scores([clear])
    print(f"| AP50 | mean | {' | '.join(folder.name for folder in folders)} |\n{'|---' * (len(tests) + 2)}|")
    print(f"| jitter | {' | '.join(f'{own[:, 0].mean():.1f}' for own in rival)} |", flush=True)
    for name, flags in (dict(arm.split("=", 1) for arm in args.arm) if args.arm else ARMS).items():
        gains = scores([clear, *in_weather(args.binary, args.train, flags)]) - rival
        print(f"| {name} | {' | '.join(map(gain, gains))} |", flush=True)


if __name__ == "__main__":
    main()
