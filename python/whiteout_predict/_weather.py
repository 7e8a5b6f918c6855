"""whiteout-predict weather: from photographs or a video with no depth to the same in weather."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

import whiteout
from whiteout import _core
from whiteout._options import GROUPS
from whiteout_predict._errors import blamed_on
from whiteout_predict._images import Images, open_images
from whiteout_predict._maps import write_maps
from whiteout_predict._run import progress_bar


def options_of(words: Sequence[str]) -> dict[str, Any]:
    """whiteout's own flags as keywords. One with no value is switched on."""
    options: dict[str, Any] = {}
    name = None
    for word in words:
        if word.startswith("--"):
            flag, has_value, value = word[2:].partition("=")
            key = flag.replace("-", "_")
            if key not in GROUPS and key != "config":
                raise ValueError(f"--{flag} is not an option; `whiteout augment --help-all` lists them")
            options[key], name = (value, None) if has_value else (True, key)
        elif name is None:
            raise ValueError(f"'{word}' belongs to no option")
        else:
            options[name], name = word, None
    return options


def weather_video(
    images: Images, maps: dict[str, Path], options: dict[str, Any], args: argparse.Namespace
) -> None:
    assert images.rate is not None
    rate, frames = images.rate, images.sweep.frames
    weather = {key: value for key, value in options.items() if GROUPS.get(key) != "input"}
    inputs = {key: value for key, value in options.items() if key not in weather}
    if "semantics" in maps:
        inputs["semantic_ids"] = maps["semantics"] / "whiteout/predict.json"

    def rendered(number: int) -> NDArray[Any]:
        frame = frames[number]
        with blamed_on(args.input, f"frame {number}"):
            own = {"depth_prior": np.load(maps["depth_prior"] / f"{frame.name}.npy")}
            if "semantics" in maps:
                own["semantics"] = np.asarray(Image.open(maps["semantics"] / f"{frame.name}.png"))
            given = {"name": args.input.name, "time": number / rate, **own, **inputs}
            return np.asarray(whiteout.Scene(np.asarray(frame.read()), **given).render(**weather))

    video = _core.VideoWriter(args.output, rate, "", args.input)
    try:
        with warnings.catch_warnings(record=True) as cautions, progress_bar(len(frames)) as progress:
            warnings.simplefilter("always")
            for number in range(len(frames)):
                video.add(rendered(number))
                progress.update()
        video.finish()
    finally:
        video.abandon()
    for caution in dict.fromkeys(str(caution.message) for caution in cautions):
        print(f"warning: {caution}", file=sys.stderr)
    print(f"{len(frames)} frames written to {args.output}", file=sys.stderr)


def weather_images(options: dict[str, Any], args: argparse.Namespace) -> None:
    summary = whiteout.augment_dataset(
        args.input, args.output, overwrite=args.overwrite, allow_failures=True, **options
    )
    for kind, lines in (("info", summary.notes), ("warning", summary.warnings), ("error", summary.failures)):
        for line in lines:
            print(f"{kind}: {line}", file=sys.stderr)
    print(f"{summary.written} images written to {args.output}, {summary.kept} kept", file=sys.stderr)
    if summary.written + summary.kept < summary.total:
        sys.exit(1)


def command(args: argparse.Namespace, words: Sequence[str]) -> None:
    options = options_of(words)
    if "config" not in options and all(GROUPS[key] != "weather" for key in options):
        raise ValueError("name a weather, such as --config rainy-day or --fog-visibility 100")
    options |= {"default_fov": args.default_fov, "camera_height": args.camera_height}
    output = args.output.absolute()
    if _core.is_video(args.input):
        if output.suffix.lower() != ".mp4":
            raise ValueError(f"{args.output}: a video is written as .mp4")
        if output.exists() and (not args.overwrite or output.samefile(args.input)):
            raise ValueError(
                f"{args.output}: is there already; pass another -o, or --overwrite if it is not the input"
            )
    root = args.maps or output.with_name(f"{output.stem}-maps")
    maps = {"depth_prior": root / "depth"}
    with open_images(args.input, options.get("cameras")) as images:
        # Another weather needs no new maps.
        keeping = argparse.Namespace(**{**vars(args), "overwrite": False})
        write_maps("depth", args.model, args.revision, images, maps["depth_prior"], keeping)
        if args.classes_model:
            maps["semantics"] = root / "classes"
            write_maps("classes", args.classes_model, None, images, maps["semantics"], keeping)
        if images.rate is None:
            weather_images(options | maps, args)
        else:
            weather_video(images, maps, options, args)
