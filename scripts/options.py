#!/usr/bin/env python3
"""Writes Python's keyword types and the tables of docs/options.md from the built program's options.

With --check it writes nothing, and exits with 1 if either is out of date.
"""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
Option = dict[str, Any]

# Scene takes these as arrays.
ARRAYS = {"depth", "right", "intrinsics", "depth-prior", "semantics", "vehicles"}
THRESHOLDS = {"min-visibility", "min-contrast", "min-pixel-visibility"}
KEYWORDS = '''"""The types of the keywords. scripts/options.py writes this file."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

StrPath = str | os.PathLike[str]
# A pair, or a text like "50..300", is a range to draw from.
Amount = float | tuple[float, float] | str


class CommonOptions(TypedDict, total=False):
    config: StrPath | None
    threads: int


class InputOptions(CommonOptions, total=False):
{input}

class WeatherOptions(CommonOptions, total=False):
{weather}{renderer}

class LabelOptions(WeatherOptions, total=False):
{thresholds}

class LidarOptions(WeatherOptions, total=False):
{lidar}

class AugmentOptions(InputOptions, WeatherOptions, total=False):
    pass
'''


def python_type(option: Option) -> str:
    number = "Amount" if option["group"] == "weather" else "float"
    named = {
        "switch": "bool",
        "number": number,
        "whole number": "int",
        "vector": f"Sequence[{number}] | str",
        "choice": f"Literal[{', '.join(map(json.dumps, option['choices']))}]",
        "text": "str",
        "name or path": "StrPath",
        "tables": "Sequence[Mapping[str, Any]]",
    }[option["kind"]]
    return named + (" | None" if option["default"] is None or option["name"] == "seed" else "")


def keywords(options: list[Option]) -> str:
    fields = dict.fromkeys(("input", "weather", "renderer", "lidar", "thresholds"), "")
    for option in options:
        part = "thresholds" if option["name"] in THRESHOLDS else option["group"]
        if part in fields and option["name"] not in ARRAYS:
            fields[part] += f"    {option['name'].replace('-', '_')}: {python_type(option)}\n"
    return KEYWORDS.format(**fields)


def table_row(option: Option) -> str:
    allowed = ", ".join(f"`{choice}`" for choice in option["choices"])
    if option["limits"]:
        low, high, unit = option["limits"]
        allowed = f"{low:,.10g} to {high:,.10g} {unit}".strip()
    cells = (
        f"`--{option['name']} {option['value_name']}".strip() + "`",
        re.sub(r"--[a-z-]+|\[\[\w+\]\]", r"`\g<0>`", option["help"]),
        option["default_text"],
        allowed,
        " or ".join(f"`--{name}`" for name in option["prerequisites"]),
    )
    return f"| {' | '.join(cells)} |\n"


def manual(options: list[Option], page: str) -> str:
    """Each topic's table takes the place of the first one under its heading."""
    for topic in {option["topic"] for option in options}:
        table = "| Option | Meaning | Default | Allowed | Needs |\n|---|---|---|---|---|\n"
        table += "".join(table_row(option) for option in options if option["topic"] == topic)
        found = re.search(rf"^#+ {topic}\n(?:[^|#\n].*\n|\n)*((?:\|.*\n)+)", page, re.MULTILINE)
        if found is None:
            sys.exit(f"docs/options.md has no table under the heading {topic}")
        page = page[: found.start(1)] + table + page[found.end(1) :]
    return page


def main() -> None:
    options = json.loads(subprocess.check_output([ROOT / "build/whiteout", "__options"]))
    page = ROOT / "docs/options.md"
    wanted = {
        ROOT / "python/whiteout/_keywords.py": keywords(options),
        page: manual(options, page.read_text()),
    }
    for file, text in wanted.items():
        if sys.argv[1:] != ["--check"]:
            file.write_text(text)
        elif file.read_text() != text:
            sys.exit(f"{file} is out of date; run scripts/options.py")


if __name__ == "__main__":
    main()
