"""Videos, through ffmpeg."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from PIL.Image import Image

SUFFIXES = {".mp4", ".mov", ".mkv", ".avi", ".webm", ".m4v"}


def is_video(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.is_dir()


def call_of(program: str) -> list[str]:
    if shutil.which(program) is None:
        raise ValueError(f"a video needs {program}; on Debian, run: sudo apt-get install ffmpeg")
    return [program, "-v", "error"]


def reading(video: Path) -> list[str]:
    """A name is never taken for a protocol, and a playlist cannot lead to the network."""
    return ["-protocol_whitelist", "file", "-i", f"file:{video.absolute()}"]


def last_line(errors: bytes) -> str:
    return (errors.decode(errors="replace").strip().splitlines() or ["ffmpeg failed"])[-1]


def unpack(video: Path, folder: Path) -> Fraction:
    """Writes the frames under the names that `whiteout sequence` gives them, and returns their rate."""
    video.stat()
    rate = ["-select_streams", "v:0", "-show_entries", "stream=avg_frame_rate", "-of", "default=nw=1:nk=1"]
    frames = ["-map", "0:v:0", "-vsync", "passthrough", "-pix_fmt", "rgb24", "-compression_level", "1"]
    outputs = []
    for call in (
        [*call_of("ffprobe"), *reading(video), *rate],
        [*call_of("ffmpeg"), "-nostdin", *reading(video), *frames, "-start_number", "0", "%08d.png"],
    ):
        done = subprocess.run(call, check=False, capture_output=True, cwd=folder)
        # ffmpeg ends well on a file that is cut short.
        if done.returncode != 0 or done.stderr:
            raise ValueError(f"{video}: cannot be read: {last_line(done.stderr)}")
        outputs.append(done.stdout.decode().strip())
    if not re.fullmatch(r"[1-9]\d*/[1-9]\d*", outputs[0]):
        raise ValueError(f"{video}: states no frame rate")
    return Fraction(outputs[0])


def write(video: Path, images: Iterable[Image], size: tuple[int, int], rate: Fraction, sound: Path) -> None:
    """H.264, with the sound of another file. It gets its name only when whole."""
    partial = video.with_name(f".{video.name}.partial")
    video.parent.mkdir(parents=True, exist_ok=True)
    source = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{size[0]}x{size[1]}", "-r", str(rate), "-i", "-"]
    even = "pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709"
    coding = ["-vf", even, "-colorspace", "bt709", "-c:v", "libx264", "-crf", "18", "-pix_fmt", "yuv420p"]
    streams = ["-map", "0:v", "-map", "1:a?", "-f", "mp4", f"file:{partial.absolute()}"]
    call = [*call_of("ffmpeg"), "-y", *source, *reading(sound), *coding, *streams]
    try:
        with subprocess.Popen(call, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as encoder:
            assert encoder.stdin is not None
            with suppress(BrokenPipeError):  # its own message follows
                for image in images:
                    encoder.stdin.write(image.tobytes())
            errors = encoder.communicate()[1]
        if encoder.returncode != 0:
            raise ValueError(f"{video}: cannot be written: {last_line(errors)}")
        os.replace(partial, video)
    finally:
        partial.unlink(missing_ok=True)
