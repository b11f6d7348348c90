#!/usr/bin/env python3
"""Measure how kiki's time and memory grow, as ratios within one run. docs/benchmarks.md has the figures."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

HEADER = "#include <assert.h>\n"


class Cost(NamedTuple):
    seconds: float
    peak_kib: int


def measure(command: list[str], folder: Path, repeats: int = 1) -> Cost:
    """The median wall time. The command must succeed."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as child:
            _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            sys.exit(f"{' '.join(command)} failed")
        costs.append(Cost(time.perf_counter() - start, usage.ru_maxrss))
    return statistics.median_low(costs)


def loop(number: int) -> str:
    return f"{{ unsigned i = 0; while (i < n && i < {number + 10}) i++; assert(i <= {number + 10}); }}\n"


def function(number: int) -> str:
    return f"void count_{number}(unsigned n) {loop(number)}"


def many_files(count: int) -> dict[str, str]:
    return {f"part_{number}.c": HEADER + function(number) for number in range(count)}


def long_file(count: int) -> dict[str, str]:
    return {"long.c": HEADER + "".join(map(function, range(count)))}


def long_function(count: int) -> dict[str, str]:
    return {"long.c": f"{HEADER}void count(unsigned n) {{\n{''.join(map(loop, range(count)))}}}\n"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kiki", type=Path, default=Path("target/release/kiki"))
    kiki = [str(parser.parse_args().kiki.resolve()), "--fail-on=unknown", "--timeout=60"]

    def cost(files: dict[str, str], command: list[str], repeats: int = 1) -> Cost:
        with tempfile.TemporaryDirectory() as folder:
            for name, text in files.items():
                Path(folder, name).write_text(text)
            return measure(command, Path(folder), repeats)

    def row(what: str, one: Cost, other: Cost) -> None:
        ratios = f"{one.seconds / other.seconds:.2f}x | {one.peak_kib / other.peak_kib:.2f}x"
        print(f"| {what} | {one.seconds:.3f} s | {ratios} |", flush=True)

    print("| Measured, against | Time | Time ratio | Memory ratio |\n|---|--:|--:|--:|")
    easy = many_files(1)
    row("One easy file, against `cc -E`", cost(easy, kiki, 101), cost(easy, ["cc", "-E", *easy], 101))
    some = many_files(200)
    row("200 files with one job, against two", cost(some, [*kiki, "--jobs=1"], 3), cost(some, [*kiki, "--jobs=2"], 3))
    shapes: list[tuple[str, Callable[[int], dict[str, str]], int]] = [
        ("files", many_files, 200),
        ("functions in one file", long_file, 200),
        ("loops in one function", long_function, 10),
    ]
    for name, make, count in shapes:
        # The small case runs more often, so that both are exposed to the machine's noise for a like time.
        row(f"{10 * count:,} {name}, against {count}", cost(make(10 * count), kiki, 3), cost(make(count), kiki, 11))


if __name__ == "__main__":
    main()
