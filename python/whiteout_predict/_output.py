"""A folder of results, with what it takes to resume."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from whiteout_predict._errors import blamed_on
from whiteout_predict._sweep import Frame, stays_inside

FORMAT_VERSION = 1


def write_atomically(path: Path, content: bytes) -> None:
    # One name for each folder will do under the lock, and the next run replaces what a kill leaves.
    partial = path.with_name(".partial")
    with blamed_on(path, "cannot be written"):
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        os.replace(partial, path)


def line_of(row: dict[str, Any]) -> bytes:
    return json.dumps(row).encode() + b"\n"


def read_rows(file: Path) -> Iterator[dict[str, Any]]:
    """The rows of a JSON Lines file, less any that a kill has cut short."""
    with file.open("rb") as lines:
        for line in lines:
            try:
                row = json.loads(line)
            except ValueError:
                continue
            if isinstance(row, dict) and isinstance(row.get("path"), str):
                yield row


class Output:
    def __init__(self, root: Path, suffix: str) -> None:
        self.root = root
        self._suffix = suffix
        self._record = root / "whiteout/predict.json"
        self._ledger = root / "whiteout/predicted.jsonl"

    def path(self, frame: Frame) -> Path:
        return self.root / (frame.name + self._suffix)

    def _row(self, frame: Frame, size: int) -> dict[str, Any]:
        return {"path": frame.name + self._suffix, "bytes": size, "image_hash": frame.stamp}

    def _rows(self) -> dict[str, dict[str, Any]]:
        rows = read_rows(self._ledger) if self._ledger.exists() else ()
        # These paths are used to delete with.
        return {row["path"]: row for row in rows if stays_inside(Path(row["path"]))}

    def check_same_run(self, record: dict[str, Any], cells: Iterable[str]) -> None:
        """Refuses to mix the results of two models."""
        advice = "pass --overwrite, or another -o"
        present = (path for cell in cells for path in (self.root / cell).rglob("*"))
        if not self._rows() and not any(p.is_file() and p.parent != self._record.parent for p in present):
            return
        if not self._record.exists():
            raise ValueError(f"{self.root}: holds results of an unknown model; {advice}")
        with blamed_on(self._record, f"is damaged ({advice})"):
            old = json.loads(self._record.read_bytes())
            name, options = old["model"]["name"], dict(old["options"])
        # A model that has only been moved or renamed is the same model.
        if {**old["model"], "name": ""} != {**record["model"], "name": ""}:
            which = "another version of " if name == record["model"]["name"] else ""
            raise ValueError(f"{self._record}: these results are from {which}{name}; {advice}")
        if old.get("command") != record["command"] or old.get("format_version") != FORMAT_VERSION:
            raise ValueError(f"{self._record}: these results are from another command or release; {advice}")
        for key in sorted(options.keys() | record["options"].keys()):
            if options.get(key) != record["options"].get(key):
                raise ValueError(f"{self._record}: these results were made with another --{key}; {advice}")

    def finished(self, frames: Iterable[Frame]) -> dict[Frame, dict[str, Any]]:
        """The frames whose results are whole and up to date, with their rows."""
        rows = self._rows()
        present = {f: self._row(f, self.path(f).stat().st_size) for f in frames if self.path(f).is_file()}
        return {frame: row for frame, row in present.items() if rows.get(row["path"]) == row}

    def begin(self, record: dict[str, Any], kept: Iterable[dict[str, Any]], todo: Iterable[Frame]) -> None:
        """Removes every result but the `kept`, so that a run that is stopped leaves none out of date."""
        rows = {row["path"]: row for row in kept}
        for path in [*(self.root / name for name in self._rows().keys() - rows), *map(self.path, todo)]:
            path.unlink(missing_ok=True)
        write_atomically(self._ledger, b"".join(map(line_of, rows.values())))
        text = json.dumps({"format_version": FORMAT_VERSION, **record}, indent=1)
        write_atomically(self._record, text.encode() + b"\n")

    def write(self, frame: Frame, content: bytes) -> None:
        write_atomically(self.path(frame), content)
        with blamed_on(self._ledger, "cannot be written"), self._ledger.open("ab") as ledger:
            ledger.write(line_of(self._row(frame, len(content))))
