"""Spreads an augment or a sweep over a Ray cluster whose nodes see input and output under the same paths.

python -m whiteout.ray sweep kitti -o grid --config bernuth-grid --address auto
"""

import argparse
import math
import os
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import ray

from whiteout import _core
from whiteout._jobs import Call, Summary, complete
from whiteout._keywords import StrPath
from whiteout._options import KINDS, existing, pin_paths

# Each shard lists the input and reads the manifests, so more of them cost more. A lost one resumes.
_SHARDS_PER_SLOT = 2


class UnfinishedError(OSError):
    """Some shards ran out of retries. The others are written."""


def _run_shard(call: Call, model_version: int, delay_s: float) -> Summary:
    if model_version != _core.model_version:
        raise ValueError(f"a node has model version {_core.model_version}, and the driver {model_version}")
    time.sleep(delay_s)
    job = _core.Job()
    try:
        return call.run(job)
    except ValueError:
        summary = Summary(*job.entries())
        if 0 < summary.total == summary.failed:  # a shard of bad frames alone is no reason to try again
            return summary
        raise


def _merge(parts: Sequence[Summary]) -> Summary:
    return Summary(
        total=sum(part.total for part in parts),
        written=sum(part.written for part in parts),
        kept=sum(part.kept for part in parts),
        failed=sum(part.failed for part in parts),
        failures=[message for part in parts for message in part.failures],
        warnings=list(dict.fromkeys(message for part in parts for message in part.warnings)),
        notes=list(dict.fromkeys(message for part in parts for message in part.notes)),
    )


def _spread(call: Call, shards: int, cpus: int, retries: int, log: Callable[[str], object]) -> Summary:
    task = ray.remote(_run_shard).options(num_cpus=cpus, max_retries=0)

    def start(index: int, attempt: int) -> Any:
        part = replace(call, options={**call.options, "shard": f"{index}/{shards}", "threads": cpus})
        # A lost node's lock holds until the file server gives it up.
        return task.remote(part, _core.model_version, min(3**attempt - 1, 120))

    running = {start(index, 0): (index, 0) for index in range(shards)}
    finished: dict[int, Summary] = {}
    given_up = []
    try:
        while running:
            [done], _ = ray.wait(list(running))
            index, attempt = running.pop(done)
            try:
                summary = ray.get(done)
                trouble = summary.failures[-1] if summary.left else None
            except ray.exceptions.RayError as error:
                trouble = str(getattr(error, "cause", error))
            if trouble is None:
                finished[index] = summary
                log(f"{len(finished)}/{shards} shards done")
            elif attempt < retries:
                log(f"shard {index} is started again: {trouble}")
                running[start(index, attempt + 1)] = (index, attempt + 1)
            else:
                given_up.append(f"shard {index}/{shards}: {trouble}")
    finally:
        for reference in running:
            ray.cancel(reference)
    if given_up:
        raise UnfinishedError(
            "\n".join([f"{len(given_up)} shards did not finish; the same call resumes", *given_up])
        )
    return _merge([finished[index] for index in range(shards)])


def run(
    command: str,
    input: StrPath,
    output: StrPath,
    *,
    shards: int | None = None,
    cpus_per_task: int = 1,
    retries: int = 5,
    allow_failures: bool = False,
    log: Callable[[str], object] = lambda _: None,
    **options: Any,
) -> Summary:
    """Runs "augment" or "sweep" with the command's options, on the cluster that `ray.init` has joined.

    A shard whose worker or node is lost, or that cannot write, is started again up to `retries` times, and goes
    on where it stopped. If one still does not finish, UnfinishedError is raised after the others have.
    Frames that fail raise IncompleteError, unless `allow_failures`.
    """
    if command not in ("augment", "sweep"):
        raise ValueError(f"the command is 'augment' or 'sweep', not {command!r}")
    if {"shard", "threads"} & options.keys():
        raise ValueError("on Ray, shards and cpus_per_task take the place of shard and threads")
    if cpus_per_task < 1 or retries < 0 or (shards is not None and shards < 1):
        raise ValueError("shards and cpus_per_task are at least 1, and retries at least 0")
    call = Call(command == "sweep", existing(input), os.path.abspath(output), pin_paths(options))
    frames, seconds = call.estimate()
    if not ray.is_initialized():
        raise ValueError("no cluster: call ray.init() first, with address='auto' to join a running one")
    slots = math.ceil(ray.cluster_resources().get("CPU", 1) / cpus_per_task)
    shards = min(frames, shards or _SHARDS_PER_SLOT * slots)
    log(f"{frames} frames in {shards} shards, about {seconds / 3600:.2g} core hours")
    return complete(_spread(call, shards, cpus_per_task, retries, log), allow_failures)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m whiteout.ray",
        description="Spread a job over a Ray cluster. Takes the options of `whiteout augment --help-all` too.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    parser.add_argument("command", choices=["augment", "sweep"])
    parser.add_argument("input")
    parser.add_argument("-o", "--output", required=True)
    parser.add_argument("--address", default="auto", help="the cluster, or 'local' to start one (auto)")
    parser.add_argument(
        "--shards", type=int, help="parts to split the job into (two for each task that fits)"
    )
    parser.add_argument("--cpus-per-task", type=int, help="threads of each shard (1)")
    parser.add_argument("--retries", type=int, help="further tries of each shard (5)")
    for name, kind in KINDS.items():
        action = "store_true" if kind == "switch" else "store"
        parser.add_argument("--" + name.replace("_", "-"), action=action, help=argparse.SUPPRESS)
    return parser


def main(words: Sequence[str] | None = None) -> int:
    """Exit codes are the command's."""
    arguments = vars(_parser().parse_args(words))

    def log(message: str) -> None:
        print(message, file=sys.stderr)

    try:
        ray.init(address=arguments.pop("address"), ignore_reinit_error=True)
        summary = run(log=log, allow_failures=True, **arguments)
    except (ValueError, OSError) as error:
        log(f"error: {error}")
        return 1 if isinstance(error, UnfinishedError) else 2
    for message in summary.notes:
        log(f"info: {message}")
    for message in summary.warnings:
        log(f"warning: {message}")
    for message in summary.failures:
        log(f"error: {message}")
    log(f"{summary.written} images written, {summary.kept} already there, {summary.failed} failed")
    return 0 if not summary.failed else 1 if summary.failed < summary.total else 2


if __name__ == "__main__":
    sys.exit(main())
