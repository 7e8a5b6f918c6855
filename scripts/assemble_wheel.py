"""assemble_wheel.py WORK DIST: the last step of scripts/wheel.

Joins the modules for each Python into one wheel, bundles the libraries that it loads, and adds their notices.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

# Compiled in, so that no file of the wheel tells of them.
HEADER_PACKAGES = ("cli11", "eigen", "glm", "nlohmann_json", "tomlplusplus")
NOTICE_NAME = re.compile(r"licen[cs]e|copying|copyright|notice|third-party-programs", re.IGNORECASE)
# Parts that OpenCV compiles in from other authors.
OPENCV_PARTS = ("opencv/LICENSE", "opencv/COPYRIGHT", "opencv/modules/core/3rdparty/SoftFloat/COPYING.txt")
# auditwheel's own launcher does not find the program after `pip install --user` or `--target`.
LAUNCHER = """#!python
import importlib.util
import os
import signal
import sys

for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
    signal.signal(ignored_by_python, signal.SIG_DFL)
package = os.path.dirname(importlib.util.find_spec("whiteout").origin)
os.execv(package + ".scripts/whiteout", sys.argv)
"""


def call(*module_and_arguments: str | Path, **variables: str) -> None:
    subprocess.run(
        [sys.executable, "-m", *module_and_arguments],
        check=True,
        env=os.environ | variables,
        stdout=sys.stderr,
    )


def unpack(wheel: Path, scratch: Path) -> Path:
    folder = Path(tempfile.mkdtemp(dir=scratch))
    call("wheel", "unpack", wheel, "--dest", folder)
    return next(folder.iterdir())


def pack(tree: Path, scratch: Path) -> Path:
    folder = Path(tempfile.mkdtemp(dir=scratch))
    call("wheel", "pack", tree, "--dest-dir", folder)
    return next(folder.iterdir())


def joined(wheels: list[Path], scratch: Path) -> Path:
    """Python picks the module of its own version by the suffix, and else the one of the stable ABI."""
    first, *others = (unpack(wheel, scratch) for wheel in wheels)
    for tree in others:
        shutil.copy(next(tree.glob("whiteout/_core*.so")), first / "whiteout")
    wheel = pack(first, scratch)
    call("wheel", "tags", "--remove", "--python-tag", "cp310", "--abi-tag", "abi3", wheel)
    return next(wheel.parent.iterdir())


def bundled_packages(tree: Path, tools: Path) -> list[dict[str, Any]]:
    """conda's records of the packages whose code is in the wheel."""
    records = [json.loads(file.read_text()) for file in sorted(tools.glob("conda-meta/*.json"))]
    found = {record["name"]: record for record in records if record["name"] in HEADER_PACKAGES}
    for library in tree.glob("whiteout.libs/*"):
        original = "lib/" + re.sub(r"-[0-9a-f]{8}(?=\.so)", "", library.name)
        owners = [record for record in records if original in record["files"]]
        if not owners:
            sys.exit(f"{library.name}: comes from no package of {tools}, so its licence is not known")
        found[owners[0]["name"]] = owners[0]
    for name, record in found.items():
        if all("GPL" in choice for choice in record["license"].split(" OR ")):
            sys.exit(f"{name}: is under {record['license']}, and must not be bundled")
    return list(found.values())


def add_notices(tree: Path, work: Path) -> None:
    notices = {
        f"{record['name']}-{record['version']}": sorted(
            Path(record["extracted_package_dir"]).glob("info/licenses/**/*")
        )
        for record in bundled_packages(tree, work / "tools")
    }
    for source in sorted(path for path in (work / "sources").iterdir() if path.is_dir()):
        files = [file for file in source.iterdir() if NOTICE_NAME.search(file.name)]
        notices[source.name] = [source / part for part in OPENCV_PARTS] if source.name == "opencv" else files
    packages = work / "python-3.12/lib/python3.12/site-packages"
    notices["nanobind"] = list(packages.glob("nanobind-*/**/LICENSE"))
    notices["robin_map"] = list(packages.glob("nanobind/ext/robin_map/include/tsl/robin_map.h"))
    for name, paths in notices.items():
        files = [path for path in paths if path.is_file()]
        if not files:
            sys.exit(f"{name}: its licence is not found")
        folder = next(tree.glob("*.dist-info")) / "licenses/third-party" / name
        folder.mkdir(parents=True)
        for file in files:
            if file.suffix == ".h":  # its first comment is the licence
                (folder / "LICENSE").write_text(file.read_text().partition("*/")[0])
            else:
                shutil.copyfile(file, folder / file.name)


def main() -> None:
    work, dist = map(Path, sys.argv[1:])
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        wheel = joined(sorted((work / "wheels").glob("*.whl")), scratch)
        call(
            "auditwheel",
            "repair",
            "--plat",
            f"manylinux_2_17_{os.uname().machine}",
            "--wheel-dir",
            scratch / "repaired",
            wheel,
            LD_LIBRARY_PATH=str(work / "tools/lib"),
        )
        tree = unpack(next((scratch / "repaired").iterdir()), scratch)
        next(tree.glob("*.data/scripts/whiteout")).write_text(LAUNCHER)
        add_notices(tree, work)
        dist.mkdir(exist_ok=True)
        print(shutil.copy(pack(tree, scratch), dist))


if __name__ == "__main__":
    main()
