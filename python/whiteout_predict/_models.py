"""Finds, identifies and loads a transformers model."""

import hashlib
import json
import os
import re
import tempfile
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from PIL import Image

from whiteout_predict._errors import blamed_on

FILE_SUFFIXES = {".onnx", ".tflite", ".pt", ".pth", ".safetensors", ".bin"}
PREDICTIONS = ("logits", "pred_boxes", "predicted_depth", "class_queries_logits", "masks_queries_logits")


def hash_of(files: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            while block := stream.read(1 << 20):
                digest.update(block)
    return f"sha256:{digest.hexdigest()}"


def model_files(folder: Path) -> list[Path]:
    """Not the logs and the optimiser's state that a training run leaves beside them."""
    patterns = ("*config.json", "*.safetensors", "pytorch_model*.bin")
    return sorted(file for pattern in patterns for file in folder.glob(pattern))


def is_hub_name(name: str) -> bool:
    has_the_form = re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", name) is not None
    return has_the_form and not os.path.lexists(name) and Path(name).suffix.lower() not in FILE_SUFFIXES


def choose_device(torch: Any, name: str | None) -> Any:
    if name is None:
        name = "cuda" if torch.cuda.is_available() else "cpu"
    with blamed_on(f"--device {name}", "cannot be used"):
        return torch.zeros(1, device=name).device


def read_config(transformers: Any, name: str, source: dict[str, Any]) -> Any:
    """The checkpoint holds the backbone's weights, so neither those nor its config need to be fetched."""
    stored = transformers.PretrainedConfig.get_config_dict(name, **source)[0]
    is_legacy_timm = (
        stored.get("use_timm_backbone") and stored.get("backbone") and not stored.get("backbone_config")
    )
    if is_legacy_timm and stored.get("backbone_kwargs") and not transformers.__version__.startswith("4."):
        # Version 5 would ask the hub whether timm's name is that of a repository.
        own = {
            key: stored["backbone_kwargs"][key]
            for key in ("out_indices", "output_stride")
            if key in stored["backbone_kwargs"]
        }
        backbone = transformers.TimmBackboneConfig(backbone=stored["backbone"], **own)
        config = transformers.AutoConfig.for_model(
            **{**stored, "backbone": None, "backbone_kwargs": None, "backbone_config": backbone}
        )
    else:
        config = transformers.AutoConfig.from_pretrained(name, **source)
    for part in (config, getattr(config, "backbone_config", None)):
        if part is not None and getattr(part, "use_pretrained_backbone", False):
            part.use_pretrained_backbone = False
    return config


def read_oneformer_processor(transformers: Any, name: str, source: dict[str, Any], config: Any) -> Any:
    """Its list of classes lies in another repository, and the model's own will do."""
    with tempfile.TemporaryDirectory() as folder:
        classes = {str(index): {"name": label, "isthing": 0} for index, label in config.id2label.items()}
        Path(folder, "classes.json").write_text(json.dumps(classes))
        stored = transformers.OneFormerImageProcessor.get_image_processor_dict(name, **source)[0]
        return transformers.OneFormerProcessor(
            transformers.OneFormerImageProcessor.from_dict(
                {**stored, "repo_path": folder, "class_info_file": "classes.json"}
            ),
            transformers.CLIPTokenizer.from_pretrained(name, **source),
            task_seq_length=config.task_seq_len,
        )


class Pretrained:
    """A model and its image processor. `kinds` name classes such as AutoModelForObjectDetection."""

    def __init__(self, kinds: Sequence[str], name: str, revision: str | None, device: str | None) -> None:
        on_hub = is_hub_name(name)
        if not on_hub:
            if not os.path.exists(name):
                raise ValueError(f"{name}: no such file or folder, and not OWNER/MODEL on the hub")
            if not Path(name, "config.json").is_file():
                raise ValueError(f"{name}: is not a transformers folder, which has a config.json")
            if revision:
                raise ValueError(f"{name}: is a folder, and --revision is for models on the hub")

        self.torch = import_module("torch")
        transformers = import_module("transformers")
        transformers.logging.set_verbosity_error()
        self.device = choose_device(self.torch, device)
        self.batch_size = 1 if self.device.type == "cpu" else 8
        source: dict[str, Any] = {"revision": revision or "main", "trust_remote_code": False}

        if on_hub:
            with blamed_on(name, "is no folder, and cannot be fetched from the hub"):
                file = transformers.utils.cached_file(name, "config.json", revision=source["revision"])
            # The cache keeps each commit in a folder of that name.
            self.identity = {"name": name, "revision": Path(file).parent.name}
        else:
            self.identity = {"name": name, "hash": hash_of(model_files(Path(name)))}

        with blamed_on(name, "cannot be loaded"):
            config = read_config(transformers, name, source)
            loaders = [getattr(transformers, kind) for kind in kinds]
            loader = next((one for one in loaders if type(config) in one._model_mapping), loaders[0])
            try:
                model, report = loader.from_pretrained(
                    name, config=config, output_loading_info=True, **source
                )
                if config.model_type == "oneformer":
                    both = read_oneformer_processor(transformers, name, source, config)
                    self.processor = both.image_processor
                    self._prepare: Callable[[list[Image.Image]], Any] = lambda images: both(
                        images, ["semantic"] * len(images), return_tensors="pt"
                    )
                else:
                    self.processor = transformers.AutoImageProcessor.from_pretrained(name, **source)
                    self._prepare = lambda images: self.processor(images=images, return_tensors="pt")
            except ImportError as error:
                for module in ("timm", "torchvision"):
                    if module in str(error).lower():
                        import_module(module)  # for an error that leads to the extra
                raise
            self.model = (
                model.float().to(self.device).eval()
            )  # version 5 keeps the checkpoint's half precision
            self._require_used_weights(sorted(report["missing_keys"]))
        self.classes = {int(index): str(label) for index, label in config.id2label.items()}

    def _require_used_weights(self, missing: Sequence[str]) -> None:
        """transformers fills gaps with random numbers. Published checkpoints lack layers that are never run, though."""
        gaps = [
            values
            for key, values in self.model.state_dict().items()
            if key in missing and values.is_floating_point()
        ]
        if not gaps:
            return
        for values in gaps:
            values.fill_(float("nan"))
        outputs = self([Image.new("RGB", (256, 256), "grey")])
        if any(outputs[key].isnan().any() for key in PREDICTIONS if key in outputs):
            raise ValueError(f"it lacks {len(missing)} of the weights, such as {missing[0]}")

    def padded_size(self, image: Image.Image, size: tuple[int, int]) -> tuple[int, int]:
        """The rows and columns of all that the model sees, at the scale at which the image has `size`."""
        if not getattr(self.processor, "pad_size", None):
            return size
        inputs = self._prepare([image])
        if "pixel_mask" in inputs:
            own = inputs["pixel_mask"][0, :, 0].sum().item(), inputs["pixel_mask"][0, 0].sum().item()
        else:
            own = self.processor(images=[image], do_pad=False, return_tensors="pt")["pixel_values"].shape[-2:]
        rows, columns = inputs["pixel_values"].shape[-2:]
        return round(size[0] * rows / own[0]), round(size[1] * columns / own[1])

    def __call__(self, images: Sequence[Image.Image]) -> Any:
        with self.torch.no_grad():
            return self.model(**self._prepare(list(images)).to(self.device))
