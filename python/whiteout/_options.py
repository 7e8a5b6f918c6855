"""Keywords on their way to the library, which knows their meaning and checks them."""

import errno
import hashlib
import json
import operator
import os
import secrets
from collections.abc import Mapping
from typing import Any

import numpy as np

from whiteout import _core
from whiteout._keywords import StrPath

_SEED_BITS = 53  # so that it survives JSON and a tensor of int64

_OPTIONS = {option["name"].replace("-", "_"): option for option in json.loads(_core.options())}
GROUPS: dict[str, str] = {name: option["group"] for name, option in _OPTIONS.items()}
KINDS: dict[str, str] = {"config": "name or path"} | {
    name: option["kind"] for name, option in _OPTIONS.items()
}


def _is_path(name: str, value: object) -> bool:
    if not isinstance(value, str | os.PathLike):
        return False
    return KINDS.get(name) == "path" or (KINDS.get(name) == "name or path" and os.path.isfile(value))


def pin_paths(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options with absolute paths, for a process that has another working folder."""
    return {
        name: os.path.abspath(value) if _is_path(name, value) else value for name, value in options.items()
    }


def _plain(name: str, value: Any, pairs_are_ranges: bool) -> Any:
    name = name.replace("-", "_")
    if pairs_are_ranges and isinstance(value, tuple | list):
        if len(value) == 2 and (KINDS.get(name) == "number" or name == "airlight"):
            return f"{value[0]}..{value[1]}"
        if KINDS.get(name) == "vector" and GROUPS[name] == "weather":
            return [_plain("speed", part, True) for part in value]
    if name == "mix" and isinstance(value, tuple | list):
        return [_plain("", entry, True) for entry in value]
    if hasattr(value, "tolist"):  # NumPy's and PyTorch's
        return _plain("", value.tolist(), False)
    if isinstance(value, Mapping):
        return {key: _plain(key, item, pairs_are_ranges) for key, item in value.items()}
    if isinstance(value, tuple | list | set | range):
        return [_plain("", item, False) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def to_keywords(options: Mapping[str, Any], pairs_are_ranges: bool = True) -> _core.Keywords:
    paths = {name: value for name, value in options.items() if _is_path(name, value)}
    others = {name: value for name, value in options.items() if name not in paths}
    if others.get("seed", 0) is None:
        del others["seed"]
    return _core.Keywords(json.dumps(_plain("", others, pairs_are_ranges)), list(paths), list(paths.values()))


def from_record(text: str) -> dict[str, Any]:
    """Options as the library records them, as keywords."""
    return {name.replace("-", "_"): value for name, value in json.loads(text).items()}


def default_seed(is_named: bool) -> int:
    """A named frame differs from the others by its name, and has the command's seed. Any other needs a fresh one."""
    return 0 if is_named else secrets.randbits(_SEED_BITS)


def existing(path: StrPath) -> str:
    if not os.path.exists(path):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    return os.path.abspath(path)


def seed_for(*numbers: int) -> int:
    """A seed of its own for each (seed, epoch, sample), the same in every process and release."""
    text = ",".join(str(operator.index(number)) for number in numbers)
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")
