"""whiteout-predict weather: from photographs or a video with no depth to the same in weather."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

import whiteout
from whiteout._options import GROUPS
from whiteout_predict._boxes import write_vehicles
from whiteout_predict._images import open_images
from whiteout_predict._maps import write_maps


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
    options |= {"default_fov": args.default_fov, "default_camera_height": args.default_camera_height}
    output = args.output.absolute()
    if (
        output.suffix.lower() == ".mp4"
        and output.is_file()
        and (not args.overwrite or output.samefile(args.input))
    ):
        raise ValueError(
            f"{args.output}: is there already; pass another -o, or --overwrite if it is not the input"
        )
    root = args.maps or output.with_name(f"{output.stem}-maps")
    maps = {"depth_prior": root / "depth"}
    images = open_images(args.input, options.get("cameras"))
    # Another weather needs no new maps.
    keeping = argparse.Namespace(**{**vars(args), "overwrite": False})
    write_maps("depth", args.model, args.revision, images, maps["depth_prior"], keeping)
    if args.classes_model:
        maps["semantics"] = root / "classes"
        write_maps("classes", args.classes_model, None, images, maps["semantics"], keeping)
    if args.vehicles_model:
        maps["vehicles"] = root / "vehicles"
        write_vehicles(args.vehicles_model, images, maps["vehicles"], args)
    weather_images(options | maps, args)
