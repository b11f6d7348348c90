#!/usr/bin/env python3
"""Measure kiki on labelled SV-COMP tasks. docs/benchmarks.md has the method.

The task folder holds an index.tsv with the columns path, set, expected (true or false) and data_model.
"""

import argparse
import csv
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

MODES = ["bmc", "k-induction", "ai", "portfolio", "kiki"]
ACCELERATORS = [
    "runs", "counters", "words", "unrolling", "guesses", "phases", "polynomials", "arrays", "lemmas", "summaries",
]
ESBMC_FLAGS = (
    "--k-induction --unlimited-k-steps --max-inductive-step 3 --interval-analysis --force-malloc-success "
    "--no-div-by-zero-check --no-bounds-check --no-pointer-check --no-align-check --no-vla-size-check"
)


class Task(NamedTuple):
    path: str
    group: str
    expected: str
    data_model: str


class Run(NamedTuple):
    tool: str
    path: str
    expected: str
    answer: str
    cpu_seconds: float
    peak_mib: float

    @property
    def is_solved(self) -> bool:
        return self.answer == self.expected

    @property
    def is_wrong(self) -> bool:
        return self.answer in ("true", "false") and not self.is_solved


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as table:
        return list(csv.DictReader(table, delimiter="\t"))


def kiki_answer(output: str) -> str:
    try:
        report = json.loads(output)
    except json.JSONDecodeError:
        return "unknown"
    verdicts = [it["verdict"] for it in report["properties"]]
    if "violated" in verdicts:
        return "false"
    was_read = all(it["status"] == "analysed" for it in report["files"])
    return "true" if was_read and all(it == "proved" for it in verdicts) else "unknown"


def esbmc_answer(output: str) -> str:
    endings = {"VERIFICATION SUCCESSFUL": "true", "VERIFICATION FAILED": "false"}
    return next((answer for ending, answer in endings.items() if ending in output), "unknown")


class Bench(NamedTuple):
    folder: Path
    kiki: Path
    esbmc: Path | None
    seconds: int

    def command(self, tool: str, task: Task) -> list[str]:
        """A tool is `esbmc`, or `kiki` followed by any flags."""
        if tool == "esbmc":
            return [str(self.esbmc), f"--{task.data_model[-2:]}", *ESBMC_FLAGS.split()]
        closed = ["--entry", "main", "--malloc-never-fails", "--data-model", task.data_model.lower()]
        return [str(self.kiki), "--format=json", "--jobs=1", f"--timeout={self.seconds}", *closed, *tool.split()[1:]]

    def run(self, tool: str, task: Task) -> Run:
        source = self.folder / task.path
        with tempfile.TemporaryDirectory() as scratch:
            # Old file names hold the verdict.
            copy = Path(shutil.copyfile(source, Path(scratch, "input").with_suffix(source.suffix)))
            for header in source.parent.glob("*.h"):
                shutil.copyfile(header, copy.with_name(header.name))
            limited = ["timeout", "--signal=KILL", "--foreground", str(self.seconds + 1), *self.command(tool, task)]
            errors = subprocess.STDOUT if tool == "esbmc" else subprocess.DEVNULL
            with subprocess.Popen([*limited, copy.name], cwd=scratch, stdout=subprocess.PIPE, stderr=errors) as child:
                output = child.stdout.read().decode(errors="replace") if child.stdout else ""
                usage = os.wait4(child.pid, 0)[2]
        answer = esbmc_answer(output) if tool == "esbmc" else kiki_answer(output)
        return Run(tool, task.path, task.expected, answer, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)

    def run_all(self, tools: list[str], tasks: list[Task]) -> list[Run]:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(lambda job: self.run(*job), [(tool, task) for task in tasks for tool in tools]))


def print_table(header: list[str], rows: list[list[object]]) -> None:
    rule = ["---", *["--:"] * (len(header) - 1)]
    table: list[Sequence[object]] = [header, rule, *rows]
    for row in table:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def compare(runs: list[Run], tasks: list[Task]) -> None:
    rows: list[list[object]] = []
    for group in sorted({task.group for task in tasks}):
        paths = {task.path for task in tasks if task.group == group}
        ours, theirs = ({it.path: it for it in runs if it.tool == tool and it.path in paths} for tool in ("kiki", "esbmc"))
        both = [path for path in paths if ours[path].is_solved and theirs[path].is_solved]
        speed = statistics.geometric_mean(theirs[path].cpu_seconds / ours[path].cpu_seconds for path in both)
        sides = [list(side.values()) for side in (ours, theirs)]
        counts = [f"{sum(it.is_solved for it in side)} ({sum(it.is_wrong for it in side)})" for side in sides]
        memory = [statistics.median(it.peak_mib for it in side) for side in sides]
        rows.append([f"`{group}`", len(paths), *counts, f"{speed:.1f}x", f"{memory[0] / memory[1]:.2f}x"])
    print_table(["Set", "Tasks", "kiki solves (wrong)", "ESBMC solves (wrong)", "Speed", "Median peak memory"], rows)


def plot(runs: list[Run], seconds: int, total: int) -> str:
    """Tasks solved against the CPU time allowed for each, from a millisecond, on a logarithmic axis."""

    def x(time: float) -> int:
        return round(60 + 520 * math.log10(max(time, 0.001) * 1000) / math.log10(seconds * 1000))

    def y(count: int) -> int:
        return round(300 - 280 * count / total)

    parts = ['<rect width="680" height="350" fill="white"/>', '<text x="200" y="342">CPU seconds for each task</text>']
    for time in (0.001, 0.01, 0.1, 1, 10):
        parts.append(f'<path d="M{x(time)} 20V300" stroke="#ddd"/><text x="{x(time) - 10}" y="320">{time}</text>')
    for count in range(0, total + 1, 100):
        parts.append(f'<path d="M60 {y(count)}H580" stroke="#ddd"/><text x="25" y="{y(count) + 4}">{count}</text>')
    for tool, name, colour in (("kiki", "kiki", "#0969da"), ("esbmc", "ESBMC", "#bc4c00")):
        times = sorted(it.cpu_seconds for it in runs if it.tool == tool and it.is_solved)
        steps = "".join(f"H{x(min(time, seconds))}V{y(count)}" for count, time in enumerate(times, 1))
        parts.append(f'<path d="M60 300{steps}H580" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(f'<text x="586" y="{y(len(times)) + 4}" fill="{colour}">{name}: {len(times)}</text>')
    frame = 'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 680 350" font-family="sans-serif" font-size="13"'
    return "\n".join([f"<svg {frame}>", *parts, "</svg>\n"])


def modes(bench: Bench, tasks: list[Task]) -> list[Run]:
    runs = bench.run_all([f"kiki --mode {mode}" for mode in MODES], tasks)
    rows: list[list[object]] = []
    for mode in MODES:
        own = [it for it in runs if it.tool == f"kiki --mode {mode}"]
        solved = [it.answer for it in own if it.is_solved]
        rows.append([f"`{mode}`", solved.count("true"), solved.count("false"), len(solved), sum(it.is_wrong for it in own)])
    print_table(["Mode", "Proofs", "Counterexamples", "Solved", "Wrong"], rows)
    return runs


def methods(bench: Bench, tasks: list[Task]) -> list[Run]:
    runs = bench.run_all(["kiki"], tasks)
    solved = [task for task, run in zip(tasks, runs, strict=True) if run.is_solved]
    rows: list[list[object]] = [["nothing", len(solved), 0]]
    for accelerator in ACCELERATORS:
        without = bench.run_all([f"kiki --without {accelerator}"], solved)
        rows.append([f"`{accelerator}`", sum(it.is_solved for it in without), sum(not it.is_solved for it in without)])
        runs += without
    print_table(["Switched off", "Still solved", "Lost"], rows)
    return runs


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["peer", "modes", "methods"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--set", action="append", help="only this set of tasks")
    parser.add_argument("--kiki", type=Path, default=Path("target/release/kiki"))
    parser.add_argument("--esbmc", type=Path, help="the peer's binary")
    parser.add_argument("--timeout", type=int, default=10)
    parser.add_argument("--out", type=Path, help="write each run to this TSV file")
    parser.add_argument("--runs", type=Path, help="with `peer`: read the runs from such a file")
    parser.add_argument("--plot", type=Path, help="with `peer`: write this SVG file")
    options = parser.parse_args()
    if options.what == "peer" and not (options.esbmc or options.runs):
        parser.error("`peer` needs --esbmc or --runs")
    index = read_table(options.folder / "index.tsv")
    tasks = [Task(it["path"], it["set"], it["expected"], it["data_model"]) for it in index]
    tasks = [task for task in tasks if task.group in (options.set or [task.group])]
    bench = Bench(options.folder, options.kiki.resolve(), options.esbmc and options.esbmc.resolve(), options.timeout)

    if options.what == "peer":
        runs = read_runs(options.runs) if options.runs else bench.run_all(["kiki", "esbmc"], tasks)
        compare(runs, tasks)
        if options.plot:
            options.plot.write_text(plot(runs, options.timeout, len(tasks)))
    else:
        runs = modes(bench, tasks) if options.what == "modes" else methods(bench, tasks)
    if options.out:
        options.out.write_text("".join("\t".join(map(str, row)) + "\n" for row in (Run._fields, *runs)))
    return int(any(it.is_wrong for it in runs if it.tool != "esbmc"))


def read_runs(path: Path) -> list[Run]:
    return [
        Run(it["tool"], it["path"], it["expected"], it["answer"], float(it["cpu_seconds"]), float(it["peak_mib"]))
        for it in read_table(path)
    ]


if __name__ == "__main__":
    sys.exit(main())
