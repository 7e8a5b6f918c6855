"""Runs a network, and writes what whiteout reads. The same command again resumes."""

import argparse
from importlib import import_module
from pathlib import Path

from whiteout_predict._errors import explained

DEPTH_MODEL = "depth-anything/Depth-Anything-V2-Small-hf"  # Apache-2.0; its larger kin are non-commercial


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def share(text: str) -> float:
    if not 0 <= float(text) <= 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not between 0 and 1")
    return float(text)


def add_shared_options(parser: argparse.ArgumentParser, model: str, default_model: str | None = None) -> None:
    add = parser.add_argument
    add("--model", required=default_model is None, default=default_model, metavar="NAME", help=model)
    add("--revision", help="a branch, tag or commit of a model on the hub (main)")
    add("--device", help="PyTorch's, such as cpu or cuda:1 (a GPU if there is one)")
    add("--batch-size", type=count, metavar="N", help="images at a time (8 on a GPU, else 1)")
    add("--overwrite", action="store_true", help="replace earlier results, and do not resume")


def folder_name(text: str) -> str:
    if not text or text.startswith(".") or "/" in text:
        raise argparse.ArgumentTypeError(f"'{text}' cannot be the name of a folder")
    return text


def add_sweep_options(parser: argparse.ArgumentParser, model: str, default_output: str) -> None:
    parser.add_argument("sweep", type=Path, metavar="SWEEP", help="the output of whiteout sweep")
    place = parser.add_mutually_exclusive_group()
    place.add_argument(
        "--name", type=folder_name, help="for whiteout evaluate's --model; writes SWEEP/models/NAME"
    )
    place.add_argument("-o", "--output", type=Path, help=f"gets a folder for each cell ({default_output})")
    add_shared_options(parser, model)


def add_map_options(parser: argparse.ArgumentParser, output: str, default_model: str | None) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help="a folder of images, a dataset, or a video")
    parser.add_argument("-o", "--output", type=Path, required=True, help=output)
    model = "OWNER/MODEL on the Hugging Face hub, or a transformers folder"
    add_shared_options(parser, f"{model} ({default_model})" if default_model else model, default_model)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="whiteout-predict", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)

    about = "write KITTI detections, for whiteout evaluate --sweep"
    boxes = commands.add_parser("boxes", help=about, description=about)
    model = "OWNER/MODEL on the Hugging Face hub, a transformers folder, or a YOLO's .onnx or .tflite file"
    add_sweep_options(boxes, model, "SWEEP/detections")
    boxes.add_argument(
        "--classes",
        metavar="LIST",
        help="the classes to keep, by index or name, and what to call them: person=Pedestrian,3=Car,bus "
        "(KITTI's names if the sweep has its labels, else all of the model's)",
    )
    boxes.add_argument("--min-score", type=share, default=0.02, help="the least to write (%(default)s)")
    boxes.add_argument("--size", type=count, default=640, help="for ONNX of no fixed size (%(default)s)")

    about = "write a segmentation model's class maps, for whiteout evaluate --sweep"
    masks = commands.add_parser("masks", help=about, description=about)
    add_sweep_options(
        masks, "OWNER/MODEL on the Hugging Face hub, or a transformers folder", "SWEEP/models/MODEL"
    )

    for name, flag, default_model in (
        ("depth", "--depth-prior", DEPTH_MODEL),
        ("classes", "--semantics", None),
    ):
        about = f"write a map of each image's {name}, for whiteout's {flag}"
        maps = commands.add_parser(name, help=about, description=about)
        add_map_options(maps, "the folder for the maps", default_model)
        maps.add_argument("--cameras", metavar="NAMES", help="of a dataset, as for whiteout augment")

    about = "add weather to images or a video that have no depth; takes whiteout augment's options too"
    weather = commands.add_parser("weather", help=about, description=about, allow_abbrev=False)
    add_map_options(weather, "a folder, or for a video an .mp4 file", DEPTH_MODEL)
    add = weather.add_argument
    add("--classes-model", metavar="NAME", help="a segmentation model to run too (none)")
    add(
        "--vehicles-model",
        metavar="NAME",
        help="a detector to run too, for vehicles' lamps, snow and spray (none)",
    )
    add("--maps", type=Path, metavar="FOLDER", help="keeps the networks' maps (OUTPUT-maps)")
    add("--default-fov", type=float, default=70, metavar="DEG", help="where EXIF does not say (%(default)s)")
    add(
        "--default-camera-height",
        type=float,
        default=1.4,
        metavar="M",
        help="where nothing else gives a scale (%(default)s)",
    )
    return parser


def main() -> None:
    parser = make_parser()
    args, words = parser.parse_known_args()
    if words and args.command != "weather":
        parser.error(f"unrecognized arguments: {' '.join(words)}")
    with explained():
        # Imported here, so that --help works without the extra.
        if args.command == "weather":
            import_module("whiteout_predict._weather").command(args, words)
        elif args.command == "masks":
            import_module("whiteout_predict._maps").masks_command(args)
        else:
            import_module(f"whiteout_predict._{'boxes' if args.command == 'boxes' else 'maps'}").command(args)


if __name__ == "__main__":
    main()
