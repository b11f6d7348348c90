#!/usr/bin/env python3
"""Hold kiki against gcc on programs that csmith draws.

Each program is built and run, and kiki is asked to prove the checksum that it printed, and then a changed one.
The run fails if kiki refutes a true checksum, proves a changed one, or proves too few.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

# A volatile global is a guess to kiki, so no checksum over one can be proved.
CSMITH_FLAGS = ["--no-volatiles", "--no-volatile-pointers", "--no-argc"]
LAST_CALL = re.compile(r"platform_main_end\((crc32_context \^ 0xFFFFFFFFUL), print_hash_value\);")
# Many drawn programs never end.
NATIVE_SECONDS = 1


@dataclass(frozen=True)
class Options:
    kiki: Path
    include: Path
    data_model: str
    timeout: int
    keep: Path | None


@dataclass(frozen=True)
class Result:
    seed: int
    true_verdict: str
    changed_verdict: str
    seconds: float
    reason: str

    @property
    def is_wrong(self) -> bool:
        return self.true_verdict == "violated" or self.changed_verdict == "proved"


def native_checksum(folder: Path, options: Options) -> int | None:
    """What gcc's build of the program prints, if it ends."""
    width = "-m32" if options.data_model == "ilp32" else "-m64"
    subprocess.run(["gcc", "-w", width, "-I", options.include, "drawn.c", "-o", "drawn"], cwd=folder, check=True)
    try:
        run = subprocess.run([folder / "drawn"], capture_output=True, text=True, timeout=NATIVE_SECONDS, check=True)
    except subprocess.TimeoutExpired:
        return None
    return int(run.stdout.rpartition("=")[2], 16)


def with_assertion(source: str, checksum: int) -> str:
    asserted, count = LAST_CALL.subn(rf"assert((\1) == {checksum:#x}UL);", source)
    if count != 1:
        sys.exit("this csmith ends its programs in an unknown way; use version 2.3")
    return "#include <assert.h>\n" + asserted


def verify(folder: Path, source: str, options: Options) -> tuple[str, str]:
    """The verdict on the checksum, and the reason for it."""
    (folder / "asserted.c").write_text(source)
    flags = ["--format", "json", "--jobs", "1", "--entry", "main", "--timeout", str(options.timeout)]
    flags += ["--data-model", options.data_model, "-I", str(options.include)]
    run = subprocess.run([options.kiki, *flags, "asserted.c"], cwd=folder, capture_output=True, text=True, check=False)
    properties = json.loads(run.stdout)["properties"] if run.stdout else []
    for found in properties:
        if "crc32_context" in found["text"]:
            return found["verdict"], found.get("reason", "")
    return "error", run.stderr.strip()


def try_seed(seed: int, options: Options) -> Result | None:
    """None if the program does not end."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["csmith", "--seed", str(seed), *CSMITH_FLAGS, "-o", "drawn.c"], cwd=folder, check=True)
        checksum = native_checksum(folder, options)
        if checksum is None:
            return None
        source = (folder / "drawn.c").read_text()
        start = time.monotonic()
        true_verdict, reason = verify(folder, with_assertion(source, checksum), options)
        seconds = time.monotonic() - start
        changed_verdict, _ = verify(folder, with_assertion(source, checksum ^ 1), options)
    result = Result(seed, true_verdict, changed_verdict, seconds, reason)
    if result.is_wrong or true_verdict != "proved":
        print(f"seed {seed}: {true_verdict}, and {changed_verdict} when changed. {reason}", flush=True)
        if options.keep:
            options.keep.mkdir(parents=True, exist_ok=True)
            (options.keep / f"{seed}.c").write_text(with_assertion(source, checksum))
    return result


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kiki", type=Path, default=Path("target/release/kiki"))
    parser.add_argument("--include", type=Path, default=Path("/usr/include/csmith"), help="where csmith.h is")
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--count", type=int, default=500, help="how many programs that end")
    parser.add_argument("--data-model", choices=["lp64", "ilp32"], default="lp64")
    parser.add_argument("--timeout", type=int, default=10, help="seconds for each run of kiki")
    parser.add_argument("--at-least", type=float, default=95, help="the percentage that must be proved")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--keep", type=Path, help="a folder for the programs that are not proved")
    arguments = parser.parse_args()
    if not arguments.kiki.is_file():
        parser.error(f"{arguments.kiki} is missing; run `cargo build --release` or give --kiki")
    if arguments.count < 1:
        parser.error("--count must be at least 1")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    options = Options(
        arguments.kiki.resolve(), arguments.include.resolve(), arguments.data_model, arguments.timeout, arguments.keep
    )
    results: list[Result] = []
    next_seed = arguments.first
    with ThreadPoolExecutor(arguments.jobs) as pool:
        while len(results) < arguments.count:
            seeds = range(next_seed, next_seed + arguments.count - len(results))
            results += filter(None, pool.map(lambda seed: try_seed(seed, options), seeds))
            next_seed = seeds.stop
    verdicts = Counter(result.true_verdict for result in results)
    wrong = [result.seed for result in results if result.is_wrong]
    seconds = sorted(result.seconds for result in results)
    print(f"seeds {arguments.first} to {next_seed - 1}: {len(results)} programs end")
    print(f"true checksum: {dict(verdicts)}; median {seconds[len(seconds) // 2]:.2f} s, longest {seconds[-1]:.2f} s")
    print(f"changed checksum: {dict(Counter(result.changed_verdict for result in results))}")
    print(f"wrong: {wrong or 'none'}")
    return int(bool(wrong) or 100 * verdicts["proved"] < arguments.at_least * len(results))


if __name__ == "__main__":
    sys.exit(main())
