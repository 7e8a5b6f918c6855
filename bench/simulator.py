"""Prints the simulator's tables of docs/performance.md."""

import argparse
import json
import subprocess
from pathlib import Path
from typing import Any

BUILD = Path(__file__).resolve().parents[1] / "build"
KERNELS = ("advect", "pressure", "project", "particles", "snowpack")


def measure(program: str, *words: str) -> dict[str, dict[str, Any]]:
    call = [str(BUILD / program), "--benchmark_format=json", *words]
    report = json.loads(subprocess.run(call, check=True, stdout=subprocess.PIPE).stdout)
    return {entry["name"].split("/")[0]: entry for entry in report["benchmarks"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--compute", choices=["cpu", "cuda"], default="cpu")
    compute = parser.parse_args().compute

    only = "--benchmark_filter=balanced"
    rows = {
        "balanced, scalar build, one thread": measure("whiteout_sim_bench_scalar", only, "cpu", "1")[
            "balanced"
        ],
        "balanced, one thread": measure("whiteout_sim_bench", only, "cpu", "1")["balanced"],
        **measure("whiteout_sim_bench", compute),
    }
    memcpy = rows.pop("memcpy")
    print("| Scene | " + " | ".join(KERNELS) + " | step, ms | peak MB |\n" + "|---" * 8 + "|")
    for name, row in rows.items():
        times = " | ".join(f"{row[key]:.1f}" for key in (*KERNELS, "real_time"))
        print(f"| {name} | {times} | {row['peak_mb']:.0f} |")
    scalar_ms, own_ms = next(iter(rows.values()))["real_time"], rows["balanced"]["real_time"]
    print(f"\n{scalar_ms / own_ms:.2f} times as fast as scalar, {1000 / own_ms:.1f} steps a second.")
    print(f"memcpy: {memcpy['bytes_per_second'] / 1e9:.1f} GB/s on one thread.\n")

    print("| Terrain grid | ms an hour |\n|---|---|")
    for name, row in measure("whiteout_terrain_bench", compute).items():
        print(f"| {name} | {row['real_time']:.3g} |")


if __name__ == "__main__":
    main()
