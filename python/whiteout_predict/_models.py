"""Finds, identifies and loads a transformers model."""

import hashlib
import os
import re
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from PIL.Image import Image

from whiteout_predict._errors import blamed_on

FILE_SUFFIXES = {".onnx", ".tflite", ".pt", ".pth", ".safetensors", ".bin"}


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


def skip_pretrained_backbones(config: Any) -> None:
    """The checkpoint holds the backbone's weights, yet building the model would download ImageNet's."""
    for part in (config, getattr(config, "backbone_config", None)):
        if part is not None and getattr(part, "use_pretrained_backbone", False):
            part.use_pretrained_backbone = False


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
            # A config may name other models to fetch. The hub's client reads this when it is imported.
            os.environ["HF_HUB_OFFLINE"] = "1"

        self.torch = import_module("torch")
        transformers = import_module("transformers")
        transformers.logging.set_verbosity_error()
        self.device = choose_device(self.torch, device)
        self.batch_size = 1 if self.device.type == "cpu" else 8
        source = {"revision": revision or "main", "trust_remote_code": False}

        if on_hub:
            with blamed_on(name, "is no folder, and cannot be fetched from the hub"):
                file = transformers.utils.cached_file(name, "config.json", revision=source["revision"])
            # The cache keeps each commit in a folder of that name.
            self.identity = {"name": name, "revision": Path(file).parent.name}
        else:
            self.identity = {"name": name, "hash": hash_of(model_files(Path(name)))}

        with blamed_on(name, "cannot be loaded"):
            config = transformers.AutoConfig.from_pretrained(name, **source)
            skip_pretrained_backbones(config)
            loaders = [getattr(transformers, kind) for kind in kinds]
            loader = next((one for one in loaders if type(config) in one._model_mapping), loaders[0])
            try:
                model, report = loader.from_pretrained(
                    name, config=config, output_loading_info=True, **source
                )
                self.processor = transformers.AutoImageProcessor.from_pretrained(name, **source)
            except ImportError as error:
                for module in ("timm", "torchvision"):
                    if module in str(error).lower():
                        import_module(module)  # for an error that leads to the extra
                raise
            # transformers would fill the gaps with random numbers.
            if missing := sorted(report["missing_keys"]):
                raise ValueError(f"it lacks {len(missing)} of the weights, such as {missing[0]}")
            self.model = model.to(self.device).eval()
        self.classes = {int(index): str(label) for index, label in config.id2label.items()}

    def __call__(self, images: Sequence[Image]) -> Any:
        inputs = self.processor(images=list(images), return_tensors="pt").to(self.device)
        with self.torch.no_grad():
            return self.model(**inputs)
