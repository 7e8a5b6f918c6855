"""An Albumentations transform. It needs that package, which Whiteout does not install."""

from collections.abc import Mapping, Sequence
from typing import Any

from albumentations import ImageOnlyTransform
from numpy.typing import NDArray

from whiteout._scene import augment


class Weather(ImageOnlyTransform):  # type: ignore[misc]
    """Weather from the sample's `depth`. Put it before any transform that moves pixels.

    `options` are `whiteout.augment`'s, with pairs for ranges. A sample's `intrinsics` win over those given here.
    The seed comes from the pipeline's generator.
    """

    def __init__(
        self,
        options: Mapping[str, Any] | None = None,
        intrinsics: Sequence[float] | None = None,
        p: float = 0.5,
    ) -> None:
        super().__init__(p=p)
        self.options = dict(options or {})
        self.intrinsics = intrinsics
        self._available_keys.add("intrinsics")
        if "seed" in self.options:
            raise ValueError("seed: give it to Compose, which draws one for each sample")

    @property
    def targets_as_params(self) -> list[str]:
        return ["depth"]

    def get_params_dependent_on_data(self, params: dict[str, Any], data: dict[str, Any]) -> dict[str, Any]:
        return {
            "depth": data["depth"],
            "intrinsics": data.get("intrinsics", self.intrinsics),
            "seed": self.py_random.getrandbits(64),
        }

    def apply(self, img: NDArray[Any], depth: Any, intrinsics: Any, seed: int, **params: Any) -> NDArray[Any]:
        return augment(img, depth, intrinsics, seed=seed, **self.options)
