#!/usr/bin/env python3
"""Make programs that kiki proves unsafe, and require that it no longer proves them.

Each mutant has one operator or constant changed, or one statement dropped. gcc's build of it runs on drawn inputs, and
kiki is asked about it if a run fails. A folder holds test cases, or SV-COMP tasks with an index.tsv as for tasks.py.
"""

import argparse
import csv
import json
import os
import random
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

TOKEN = re.compile(
    r"""(?P<skipped>//[^\n]*|/\*.*?\*/|^[ \t]*\#(?:\\\n|[^\n])*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')"""
    r"|[\w.]+|->|\+\+|--|&&|\|\||<<=?|>>=?|[-+*/%&|^<>=!]=|\S",
    re.DOTALL | re.MULTILINE,
)
REPLACEMENTS = {
    "<": ["<=", "!="], "<=": ["<"], ">": [">=", "!="], ">=": [">"], "==": ["!=", "<=", ">="], "!=": ["==", "<"],
    "+": ["-"], "-": ["+"], "/": ["%"], "%": ["/"], "++": ["--"], "--": ["++"], "+=": ["-=", "="], "-=": ["+="],
    "&&": ["||"], "||": ["&&"], "|": ["&"], "^": ["|"], "<<": [">>"], ">>": ["<<"], "!": [" "],
}  # fmt: skip
# An assignment, a call or a jump, as opposed to a declaration or the head of a compound statement.
DROPPABLE = re.compile(r"(?!(?:if|for|while|switch|return|do|else)\b)(?:\*?\w+\s*(?:[-+|&^/]?=|[(\[.;]|->|\+\+|--))[^;{}]*;")
# The interpreter finds most of these failures before a proof is tried, so it is often left out.
SETTINGS = [["--without", "runs"], [], ["--without", "runs,unrolling"]]

# C as kiki reads it, with a trap at each operation that is undefined there too.
GCC_FLAGS = ["-w", "-pipe", "-fwrapv", "-msse2", "-mfpmath=sse", "-fno-pie", "-no-pie"]
TRAPS = "shift-exponent,integer-divide-by-zero,bounds,vla-bound,null,float-cast-overflow"
PROGRAM_FLAGS = [f"-fsanitize={TRAPS}", "-fsanitize-undefined-trap-on-error", "-fsanitize-coverage=trace-pc"]
LINK_FLAGS = ["-Wl,--wrap=main,--wrap=abort,--wrap=exit,--wrap=__assert_fail", "-lm"]
WIDTHS = {"lp64": "-m64", "ilp32": "-m32"}
RUNS = 3000


class Original(NamedTuple):
    name: str
    path: Path
    data_model: str
    flags: list[str]


class Edit(NamedTuple):
    start: int
    end: int
    text: str

    def apply(self, source: str) -> str:
        """Every line keeps its number."""
        return source[: self.start] + self.text + "\n" * source.count("\n", self.start, self.end) + source[self.end :]


class Verdict(NamedTuple):
    line: int
    verdict: str


class Options(NamedTuple):
    kiki: Path
    runners: Path
    seed: int
    each: int
    timeout: float
    keep: Path | None


def originals(folder: Path) -> Iterator[Original]:
    index = folder / "index.tsv"
    if index.is_file():
        for task in csv.DictReader(index.read_text().splitlines(), delimiter="\t"):
            if task["expected"] == "true":
                yield Original(task["path"], folder / task["path"], task["data_model"].lower(), [])
        return
    for path in sorted(folder.rglob("*.c")):
        stated = re.match(r"// flags: (.*)", path.read_text(encoding="latin-1"))
        flags = shlex.split(stated[1]) if stated else []
        yield Original(str(path.relative_to(folder)), path, "ilp32" if "ilp32" in flags else "lp64", flags)


def edits(source: str) -> Iterator[Edit]:
    """Those within the bodies of functions. Some give a program that does not compile."""
    depth, is_in_function, previous = 0, False, ""
    for token in TOKEN.finditer(source):
        text = token[0]
        if token["skipped"]:
            continue
        if text == "{" and depth == 0:
            is_in_function = previous == ")"
        depth += (text == "{") - (text == "}")
        if depth > 0 and is_in_function:
            yield from (Edit(*token.span(), f" {other} ") for other in REPLACEMENTS.get(text, []))
            if number := re.fullmatch(r"(0|[1-9]\d*)([uUlL]*)", text):
                yield from (Edit(*token.span(), f"({int(number[1]) + step}{number[2]})") for step in (1, -1))
            if previous in (";", "{", "}", "else") and (statement := DROPPABLE.match(source, token.start())):
                yield Edit(*statement.span(), ";")
        previous = text


class Workshop(NamedTuple):
    """A folder in which the mutants of one program take turns."""

    folder: Path
    original: Original
    options: Options

    @property
    def source(self) -> Path:
        return self.folder / f"mutant{self.original.path.suffix}"

    def verify(self, setting: list[str]) -> list[Verdict]:
        flags = [*self.original.flags, *setting, "--data-model", self.original.data_model, "--entry", "main"]
        flags += ["--malloc-never-fails", "--format", "json", "--jobs", "1", "--timeout", str(self.options.timeout)]
        command = [str(self.options.kiki), *flags, self.source.name]
        run = subprocess.run(command, cwd=self.folder, capture_output=True, check=False)
        if run.returncode not in (0, 1, 2):
            return [Verdict(0, "crashed")]
        properties = json.loads(run.stdout)["properties"] if run.stdout else []
        return [Verdict(it["line"], it["verdict"]) for it in properties if it["kind"] == "assertion"]

    def build(self, *flags: str) -> bool:
        model = self.original.data_model
        command = ["gcc", WIDTHS[model], *GCC_FLAGS, *PROGRAM_FLAGS, *flags, self.source.name, "-o", "mutant"]
        command += [str(self.options.runners / f"{model}.o"), *LINK_FLAGS]
        return subprocess.run(command, cwd=self.folder, capture_output=True, check=False).returncode == 0

    def failures(self, first_seed: int, runs: int) -> dict[int, int]:
        """For each line that fails, the seed of a run that fails it."""
        report, nothing = self.folder / "failures", subprocess.DEVNULL
        report.write_text("")
        command = ["timeout", "--signal=KILL", "5", "./mutant", report.name, str(first_seed), str(runs)]
        subprocess.run(command, cwd=self.folder, stdin=nothing, stdout=nothing, stderr=nothing, check=False)
        return {int(line): int(seed) for seed, line in re.findall(r"^(\d+) (\d+)$", report.read_text(), re.MULTILINE)}

    def fails_with_valid_memory(self, line: int, seed: int) -> bool:
        """AddressSanitizer is too slow for every mutant, so it sees only those that kiki proves."""
        if not self.build("-fsanitize=address"):
            sys.exit("gcc cannot build with -fsanitize=address; install its libasan for both data models")
        return line in self.failures(seed, 1)

    def try_mutant(self, before: list[Verdict], setting: list[str]) -> str:
        """What became of the mutant that is in the folder."""
        if not self.build():
            return "does not compile"
        failures = self.failures(self.options.seed * RUNS, RUNS)
        failures = {line: seed for line, seed in failures.items() if verdict_on(line, before) == "proved"}
        if not failures:
            return "no run fails"
        after = self.verify(setting)
        proved = [line for line in failures if verdict_on(line, after) == "proved"]
        if any(self.fails_with_valid_memory(line, failures[line]) for line in proved):
            return "fails: proved"
        return "fails only without AddressSanitizer" if proved else f"fails: {verdict_on(min(failures), after)}"


def verdict_on(line: int, verdicts: list[Verdict]) -> str:
    """The worst on a line, or in the whole program if the line has none."""
    found = {it.verdict for it in verdicts if it.line == line} or {it.verdict for it in verdicts}
    return next((it for it in ("crashed", "violated", "possible", "unknown", "proved") if it in found), "refused")


def try_program(original: Original, options: Options) -> list[str]:
    """What became of each mutant. There is none if kiki proves nothing in the program, or it cannot run alone."""
    source = original.path.read_text(encoding="latin-1")
    with tempfile.TemporaryDirectory() as folder:
        workshop = Workshop(Path(folder), original, options)
        for header in original.path.parent.glob("*.h"):
            shutil.copy(header, folder)
        workshop.source.write_text(source, encoding="latin-1")
        before = workshop.verify([]) if re.search(r"\bmain\b", source) else []
        if not any(it.verdict == "proved" for it in before) or not workshop.build():
            return []
        chosen = list(edits(source))
        random.Random(f"{options.seed} {original.name}").shuffle(chosen)
        fates = []
        for number, edit in enumerate(chosen[: options.each]):
            workshop.source.write_text(edit.apply(source), encoding="latin-1")
            setting = SETTINGS[number % len(SETTINGS)]
            fates.append(workshop.try_mutant(before, setting))
            if is_wrong(fates[-1]):
                line = source.count("\n", 0, edit.start) + 1
                change = f"`{source[edit.start : edit.end]}` to `{edit.text.strip()}`"
                print(f"{original.path}:{line}: with {change} it {fates[-1]} {shlex.join(setting)}", flush=True)
                if options.keep:
                    options.keep.mkdir(parents=True, exist_ok=True)
                    shutil.copy(workshop.source, options.keep / f"{number}-{original.path.name}")
        return fates


def is_wrong(fate: str) -> bool:
    return fate in ("fails: proved", "fails: crashed")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--kiki", type=Path, default=Path("target/release/kiki"))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--each", type=int, default=5, help="how many mutants of each program")
    parser.add_argument("--timeout", type=float, default=0.3, help="seconds for each run of kiki")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--keep", type=Path, help="a folder for the mutants that kiki gets wrong")
    arguments = parser.parse_args()
    if not arguments.kiki.is_file():
        parser.error(f"{arguments.kiki} is missing; run `cargo build --release` or give --kiki")
    for folder in arguments.folders:
        if not folder.is_dir():
            parser.error(f"{folder} is no folder")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    programs = [original for folder in arguments.folders for original in originals(folder)]
    with tempfile.TemporaryDirectory() as runners, ThreadPoolExecutor(arguments.jobs) as pool:
        runner = Path(__file__).resolve().with_name("mutants_runner.c")
        for model, width in WIDTHS.items():
            subprocess.run(["gcc", width, *GCC_FLAGS, "-O1", "-c", runner, "-o", f"{model}.o"], cwd=runners, check=True)
        kiki = arguments.kiki.resolve()
        options = Options(kiki, Path(runners), arguments.seed, arguments.each, arguments.timeout, arguments.keep)
        results = [fates for fates in pool.map(lambda original: try_program(original, options), programs) if fates]
    counts = Counter(fate for fates in results for fate in fates)
    wrong = sum(count for fate, count in counts.items() if is_wrong(fate))
    print(f"{counts.total()} mutants of {len(results)} programs, out of {len(programs)}")
    for fate, count in sorted(counts.items()):
        print(f"{count:7} {fate}")
    print(f"wrong: {wrong or 'none'}")
    # With no failure that kiki confirms, nothing was put to the test.
    return int(wrong > 0 or counts["fails: violated"] == 0)


if __name__ == "__main__":
    sys.exit(main())
