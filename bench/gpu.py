"""Runs the tests and benchmarks that use a GPU, and prints one table."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from simulator import BUILD, measure

TESTS = "*Cuda*:Gl.*:SceneRenderer.*:SimulateCommand.*:Presets.Both*:Camera.Defocus*"
Row = tuple[str, str, str]


def test_rows(scratch: Path) -> Iterator[Row]:
    report = scratch / "tests.json"
    call = [str(BUILD / "whiteout_tests"), f"--gtest_filter={TESTS}", f"--gtest_output=json:{report}"]
    subprocess.run([*call, "--gtest_brief=1"], check=False, stdout=sys.stderr)
    if not report.exists():
        yield "the tests", "FAILED", "they have crashed"
        return
    for suite in json.loads(report.read_text())["testsuites"]:
        for test in suite["testsuite"]:
            result = "FAILED" if "failures" in test else "NO GPU" if test["result"] == "SKIPPED" else "passed"
            yield f"{suite['name']}.{test['name']}", result, test.get("device", "")


def speed_row(name: str, cpu_ms: float, gpu_ms: float) -> Row:
    return name, f"{cpu_ms / gpu_ms:.2f} times the CPU's speed", f"{gpu_ms:.3g} ms against {cpu_ms:.3g}"


def cuda_rows() -> Iterator[Row]:
    for program in ("whiteout_sim_bench", "whiteout_terrain_bench"):
        try:
            on_gpu = measure(program, "--benchmark_filter=-memcpy", "cuda")
        except subprocess.CalledProcessError:
            yield f"{program} on CUDA", "FAILED", "see the message above"
            continue
        on_cpu = measure(program, "--benchmark_filter=-memcpy", "cpu")
        for name, timing in on_gpu.items():
            yield speed_row(f"CUDA: {name}", on_cpu[name]["real_time"], timing["real_time"])


def gl_rows(scratch: Path) -> Iterator[Row]:
    subprocess.run(
        [str(BUILD / "whiteout"), "demo", "-o", str(scratch / "demo")], check=True, stdout=sys.stderr
    )
    times = [
        measure(
            "whiteout_bench", f"--benchmark_filter=^render/fog.snow{end}/real", str(scratch / "demo/clear")
        )
        for end in ("", "/gl")
    ]
    yield speed_row("OpenGL: fog and snow, against one thread", *(t["render"]["real_time"] for t in times))


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        rows = list(test_rows(Path(folder)))
        passed = {name for name, result, _ in rows if result == "passed"}
        if any("Cuda" in name for name in passed):
            rows += cuda_rows()
        if "Gl.DrawsTheSameFlakesAsTheCpu" in passed:
            rows += gl_rows(Path(folder))
    print("| Check | Result | |\n|---|---|---|")
    for row in rows:
        print(f"| {' | '.join(row)} |")
    return int(any(result in ("FAILED", "NO GPU") for _, result, _ in rows))


if __name__ == "__main__":
    sys.exit(main())
