"""A transform for torchvision.transforms.v2. It needs torchvision, which Whiteout does not install."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch.utils.data import Dataset
from torchvision import tv_tensors
from torchvision.transforms import v2

from whiteout._dataset import Frame
from whiteout._keywords import CommonOptions
from whiteout._labels import Labelled
from whiteout._options import GROUPS
from whiteout._scene import Scene
from whiteout._window import Window

Target = dict[str, Any]
_XYXY = tv_tensors.BoundingBoxFormat.XYXY
_OF_THE_FRAME = ("depth", "intrinsics", "mask")
_NOT_OF_BOXES = ("image_id", "orig_size", "size")  # even where there are as many of those


def _image_of(made: Labelled) -> tv_tensors.Image:
    return tv_tensors.Image(np.ascontiguousarray(np.atleast_3d(made.image).transpose(2, 0, 1)))


def _boxes_of(corners: Any, made: Labelled) -> tv_tensors.BoundingBoxes:
    return tv_tensors.BoundingBoxes(
        corners, format=_XYXY, canvas_size=made.image.shape[:2], dtype=torch.float32
    )


class Weather(torch.nn.Module):
    """Weather for a `whiteout.Frame`, or for an image and a target that has its "depth". Put it first.

    `options` are `render_labelled`'s, with pairs for ranges, and for tensors `Scene`'s too. With `size`, which is
    height and width as in torchvision, it is also a `RandomResizedCrop` that draws only its window. `scale=None`
    crops without resizing. A frame's objects of `classes` are kept, with their places there, from 1, as "labels".

    Chance comes from PyTorch's generator, so each worker and epoch differs, and `torch.manual_seed` repeats a run.
    """

    def __init__(
        self,
        options: Mapping[str, Any] | None = None,
        p: float = 1.0,
        *,
        size: int | Sequence[int] | None = None,
        scale: tuple[float, float] | None = (0.08, 1.0),
        ratio: tuple[float, float] = (3 / 4, 4 / 3),
        classes: Sequence[str] | None = None,
        ignore: int = 255,
    ) -> None:
        super().__init__()
        self.options = {"threads": 1, **(options or {})}
        if "seed" in self.options:
            raise ValueError("seed: call torch.manual_seed, from which each sample draws its own")
        if not 0 <= p <= 1:
            raise ValueError(f"p: {p} is not from 0 to 1")
        self.p, self.scale, self.ratio, self.classes, self.ignore = p, scale, ratio, classes, ignore
        self.size = None if size is None else (size, size) if isinstance(size, int) else tuple(size)

    def forward(self, *inputs: Any) -> Any:
        sample = inputs[0] if len(inputs) == 1 else inputs
        if isinstance(sample, Frame):
            return self._of_frame(sample)
        if isinstance(sample, Mapping) and "image" in sample:
            image, target = self._of_tensors(
                sample["image"], {k: v for k, v in sample.items() if k != "image"}
            )
            return {"image": image, **target}
        if isinstance(sample, tuple | list) and len(sample) == 2 and isinstance(sample[1], Mapping):
            return self._of_tensors(*sample)
        raise ValueError(
            "Weather takes a whiteout.Frame, an image and a dict with its 'depth', or one dict with both"
        )

    def _draw(self, size_of: Callable[[], tuple[int, int]]) -> dict[str, Any]:
        """The keywords of one rendering."""
        is_clear = float(torch.rand(())) >= self.p
        drawn = {"threads": 1} if is_clear else {**self.options, "seed": int(torch.randint(2**53, ()))}
        if self.size is None:
            return drawn
        canvas = torch.empty(1, *size_of()[::-1], device="meta")
        if self.scale is None:
            top, left, height, width = v2.RandomCrop.get_params(canvas, self.size)
        else:
            top, left, height, width = v2.RandomResizedCrop.get_params(canvas, self.scale, self.ratio)
        return {**drawn, "crop": (left, top, width, height), "size": self.size[::-1]}

    def _of_frame(self, frame: Frame) -> tuple[tv_tensors.Image, Target]:
        made = frame.render_labelled(**self._draw(frame.size))
        rows = [row for row, name in enumerate(made.names) if self.classes is None or name in self.classes]
        target: Target = {"boxes": _boxes_of(made.boxes[rows], made)}
        if self.classes is not None:
            numbers = [self.classes.index(made.names[row]) + 1 for row in rows]
            target["labels"] = torch.tensor(numbers, dtype=torch.int64)
        if made.instances is not None:
            target["masks"] = tv_tensors.Mask(
                (made.instances == np.array(rows, np.int32).reshape(-1, 1, 1) + 1).view(np.uint8)
            )
        if made.train_ids is not None:
            target["mask"] = tv_tensors.Mask(made.train_ids)
        return _image_of(made), target

    def _of_tensors(self, image: Any, target: Mapping[str, Any]) -> tuple[tv_tensors.Image, Target]:
        if "depth" not in target:
            raise ValueError("Weather needs the image's depth in metres; pass it in the target as 'depth'")
        pixels = v2.functional.to_image(image)
        if pixels.ndim != 3:
            raise ValueError(f"image: has the shape {tuple(pixels.shape)}; give one image, channels first")
        height, width = pixels.shape[1:]
        inputs = {key: value for key, value in self.options.items() if GROUPS.get(key) == "input"}
        drawn = {
            key: value for key, value in self._draw(lambda: (width, height)).items() if key not in inputs
        }
        inputs |= {key: value for key, value in self.options.items() if key in CommonOptions.__annotations__}
        camera = target.get("intrinsics", inputs.pop("intrinsics", None))
        depth = np.asarray(target["depth"])
        scene = Scene(pixels.permute(1, 2, 0).numpy(), depth.reshape(depth.shape[-2:]), camera, **inputs)

        boxes, mask = target.get("boxes"), target.get("mask")
        form = getattr(boxes, "format", _XYXY)
        corners = (
            None
            if boxes is None
            else v2.functional.convert_bounding_box_format(boxes.as_subclass(torch.Tensor), form, _XYXY)
        )
        classes = None if mask is None else np.asarray(mask).reshape(mask.shape[-2:])
        made = scene.render_labelled(corners, classes, ignore=self.ignore, **drawn)

        # The depth and the camera are used up: they would no longer fit.
        result = {key: value for key, value in target.items() if key not in _OF_THE_FRAME}
        if boxes is not None:
            for key, value in result.items():
                if (
                    isinstance(value, torch.Tensor)
                    and value.shape[:1] == made.keep.shape
                    and key not in _NOT_OF_BOXES
                ):
                    result[key] = value[torch.from_numpy(made.keep)]
            result["boxes"] = v2.functional.convert_bounding_box_format(
                _boxes_of(made.boxes, made), new_format=form
            )
        if "masks" in result:
            window = Window.of(drawn.get("crop"), drawn.get("size"))
            masks = window.sampled(window.cut(np.asarray(result["masks"]).transpose(1, 2, 0)))
            result["masks"] = tv_tensors.Mask(np.ascontiguousarray(masks.transpose(2, 0, 1)) * ~made.hidden)
        if mask is not None and made.mask is not None:
            result["mask"] = tv_tensors.Mask(made.mask.reshape(*mask.shape[:-2], *made.mask.shape))
        return _image_of(made), result


class Frames(Dataset[Any]):
    """What `whiteout.open_dataset` gives, through `transforms` that start with a `Weather`."""

    def __init__(self, frames: Sequence[Frame], transforms: Callable[[Frame], Any]) -> None:
        self.frames, self.transforms = frames, transforms

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, index: int) -> Any:
        return self.transforms(self.frames[index])
