from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from PIL.Image import Image

from whiteout_predict._models import Pretrained

Floats = NDArray[np.float32]


@dataclass(frozen=True)
class Candidates:
    """All that a model finds in one image."""

    boxes: Floats
    """Left, top, right and bottom, in the image's pixels."""
    classes: NDArray[np.intp]
    scores: Floats


class Detector(Protocol):
    identity: dict[str, str]
    options: dict[str, Any]
    classes: dict[int, str]
    batch_size: int
    max_overlap: float | None
    """For a model that gives several boxes for one object: the IoU at which the weaker is dropped."""

    def __call__(self, images: Sequence[Image]) -> list[Candidates]: ...


class TransformersDetector:
    max_overlap: float | None = None

    def __init__(self, name: str, revision: str | None, device: str | None) -> None:
        self._model = model = Pretrained(["AutoModelForObjectDetection"], name, revision, device)
        self.identity, self.classes, self.batch_size = model.identity, model.classes, model.batch_size
        self.options: dict[str, Any] = {}

    def __call__(self, images: Sequence[Image]) -> list[Candidates]:
        sizes = [self._model.padded_size(images[0], images[0].size[::-1])] * len(images)
        results = self._model.processor.post_process_object_detection(
            self._model(images), threshold=0.0, target_sizes=sizes
        )
        arrays = ({key: value.cpu() for key, value in result.items()} for result in results)
        return [
            Candidates(
                found["boxes"].float().numpy(), found["labels"].numpy(), found["scores"].float().numpy()
            )
            for found in arrays
        ]
