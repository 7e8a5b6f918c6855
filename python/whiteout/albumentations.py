"""A transform for Albumentations or AlbumentationsX. It needs one of them, which Whiteout does not install."""

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np
from albumentations import BasicTransform
from numpy.typing import NDArray

from whiteout._keywords import CommonOptions
from whiteout._options import GROUPS, seed_for
from whiteout._scene import Scene, augment

_SCENE_KEYWORDS = ("right", "lidar", "camera_from_lidar", "labels", "name", "time")


def _partner(image_key: str, word: str) -> str:
    """The key of an image's depth, mask and so on: depth2 for image2, depths for images, top_depth for top."""
    return image_key.replace("image", word, 1) if "image" in image_key else f"{image_key}_{word}"


def _with_ignored(key: str, mask: Any, hidden: NDArray[np.bool_], ignore: int) -> NDArray[Any]:
    marked = np.array(mask)
    if marked.shape[:2] != hidden.shape:
        raise ValueError(f"{key}: is of the shape {marked.shape}, and its image of {hidden.shape}")
    value = np.array(ignore).astype(marked.dtype)
    if value.item() != ignore:
        raise ValueError(f"ignore: {ignore} does not fit in '{key}', which is of {marked.dtype}")
    marked[hidden] = value
    return marked


class Weather(BasicTransform):  # type: ignore[misc]
    """Weather from the sample's `depth`. Put it before any transform that moves pixels.

    `options` are `whiteout.augment`'s, with pairs for ranges. A sample's `intrinsics` win over those given here.
    The seed comes from the pipeline's generator, and in a DataLoader from the worker's seed too.

    `min_visibility` and `min_contrast` drop the `bboxes` that the weather hides, and `min_pixel_visibility` sets
    hidden pixels of the `mask` to `ignore`, as in `Scene.render_labelled`.
    Each further image needs its own depth: `depth2` for `image2`, and `depths` for `images`.
    """

    def __init__(
        self,
        options: Mapping[str, Any] | None = None,
        intrinsics: Sequence[float] | None = None,
        p: float = 0.5,
        *,
        min_visibility: float | None = None,
        min_contrast: float | None = None,
        min_pixel_visibility: float | None = None,
        ignore: int = 255,
    ) -> None:
        super().__init__(p=p)
        self.options = dict(options or {})
        self.intrinsics = intrinsics
        self.min_visibility = min_visibility
        self.min_contrast = min_contrast
        self.min_pixel_visibility = min_pixel_visibility
        self.ignore = ignore
        self._available_keys.update(("depth", "depths", "intrinsics"))
        if "seed" in self.options:
            raise ValueError("seed: give it to Compose, which draws one for each sample")

    @property
    def targets(self) -> dict[str, Callable[..., Any]]:
        # Only the keys matter: one rendering serves an image and its labels, so apply_with_params does it all.
        keys = ("image", "images", "mask", "masks", "bboxes", "volume", "volumes")
        unused: Callable[..., Any] = self.apply
        return dict.fromkeys(keys, unused)

    def add_targets(self, additional_targets: dict[str, str]) -> None:
        super().add_targets(additional_targets)
        for key, kind in additional_targets.items():
            if kind in ("image", "images"):
                self._available_keys.update((_partner(key, "depth"), _partner(key, "intrinsics")))

    # AlbumentationsX refuses a class that has the old hook, and reseeds workers itself.
    if hasattr(BasicTransform, "sample_parameters"):

        def sample_parameters(self, params: Any, data: Any, targets: Any, sampling: Any) -> Any:
            sampled = import_module("albumentations.core.transform_params").SampledParams
            return sampled(params={"seed": sampling.py_random.getrandbits(64)})

    else:

        def get_params(self) -> dict[str, Any]:
            return {"seed": self.py_random.getrandbits(64)}

        def set_random_seed(self, seed: int | None) -> None:
            super().set_random_seed(seed)
            self._seeded_in = os.getpid()

        def should_apply(self, force_apply: bool = False) -> bool:
            # Every worker of every epoch starts with a copy of the parent's generator.
            if self._seeded_in != os.getpid():
                self._seeded_in = os.getpid()
                loading = sys.modules.get("torch.utils.data")
                if loading and (worker := loading.get_worker_info()):
                    self.py_random.seed(seed_for(self.py_random.getrandbits(64), worker.seed))
            return bool(super().should_apply(force_apply=force_apply))

    def apply_with_params(self, params: Any, /, *args: Any, **data: Any) -> dict[str, Any]:
        seed = getattr(params, "params", params)["seed"]
        kinds = {key: self._additional_targets.get(key, key) for key in data if data[key] is not None}
        if volumes := [key for key, kind in kinds.items() if kind in ("volume", "volumes")]:
            raise ValueError(f"{volumes[0]}: Weather takes 'image' or 'images', each with its depth")
        images = [key for key, kind in kinds.items() if kind in ("image", "images")]
        # Depth may be registered as an image, so that later transforms move it.
        depths = {_partner(key, "depth") for key in images}
        result = dict(data)
        for key in images:
            if key in depths:
                continue
            if _partner(key, "depth") not in data:
                raise ValueError(f"{key}: Weather needs its depth; pass it as '{_partner(key, 'depth')}'")
            weather = self._weather_stack if kinds[key] == "images" else self._weather_image
            result.update(weather(key, data, kinds, seed))
        return result

    @property
    def _named_options(self) -> dict[str, Any]:
        """All images of a sample have one name, and so one weather."""
        return {"name": "image", **self.options}

    @property
    def _drops_boxes(self) -> bool:
        return self.min_visibility is not None or self.min_contrast is not None

    def _camera(self, key: str, data: dict[str, Any]) -> Any:
        return data.get(_partner(key, "intrinsics"), data.get("intrinsics", self.intrinsics))

    def _weather_image(
        self, key: str, data: dict[str, Any], kinds: dict[str, str], seed: int
    ) -> dict[str, Any]:
        view = (data[key], data[_partner(key, "depth")], self._camera(key, data))
        mask, boxes = _partner(key, "mask"), _partner(key, "bboxes")
        marks = self.min_pixel_visibility is not None and kinds.get(mask) == "mask"
        drops = self._drops_boxes and kinds.get(boxes) == "bboxes" and len(data[boxes]) > 0
        if not marks and not drops:
            return {key: augment(*view, seed=seed, **self._named_options)}

        corners = None
        if drops:
            # Albumentations holds boxes as float32 shares of the image, which blurs whole pixels.
            height, width = data[key].shape[:2]
            corners = np.round(np.asarray(data[boxes], float)[:, :4] * [width, height, width, height], 3)
        made = self._render_labelled(view, corners, seed)
        changed = {key: made.image}
        if marks:
            changed[mask] = _with_ignored(mask, data[mask], made.hidden, self.ignore)
        if drops:
            changed[boxes] = np.asarray(data[boxes])[made.keep]  # label fields ride in the further columns
        return changed

    def _weather_stack(
        self, key: str, data: dict[str, Any], kinds: dict[str, str], seed: int
    ) -> dict[str, Any]:
        depths, masks = _partner(key, "depth"), _partner(key, "mask")
        marks = self.min_pixel_visibility is not None and kinds.get(masks) == "masks"
        if self._drops_boxes and "image" not in kinds and len(data.get("bboxes", ())):
            raise ValueError(f"bboxes: Weather cannot tell which of '{key}' they are in; pass one 'image'")
        for other in (depths, masks) if marks else (depths,):
            if len(data[other]) != len(data[key]):
                raise ValueError(f"{other}: has {len(data[other])} entries, and '{key}' has {len(data[key])}")
        views = [(*pair, self._camera(key, data)) for pair in zip(data[key], data[depths], strict=True)]
        if not views:
            return {}
        if not marks:
            return {key: np.stack([augment(*view, seed=seed, **self._named_options) for view in views])}
        made = [self._render_labelled(view, None, seed) for view in views]
        marked = [_with_ignored(masks, data[masks][i], one.hidden, self.ignore) for i, one in enumerate(made)]
        return {key: np.stack([one.image for one in made]), masks: np.stack(marked)}

    def _render_labelled(self, view: tuple[Any, Any, Any], boxes: NDArray[Any] | None, seed: int) -> Any:
        own = {key for key in self.options if GROUPS.get(key) == "input" or key in _SCENE_KEYWORDS}
        shared = {*own, "name", *CommonOptions.__annotations__}
        inputs = {key: value for key, value in self._named_options.items() if key in shared}
        return Scene(*view, **inputs).render_labelled(
            boxes,
            min_visibility=self.min_visibility,
            min_contrast=self.min_contrast,
            min_pixel_visibility=self.min_pixel_visibility,
            seed=seed,
            **{key: value for key, value in self.options.items() if key not in own},
        )
