#!/usr/bin/env python3
"""Hold kiki against gcc on programs that csmith draws.

Each program is built and run, and kiki is asked to prove the checksum that it printed, and then a changed one.
The run fails if kiki refutes a true checksum, proves a changed one, or proves too few. Its interpreter would settle all
of them, so a share goes to the encoder instead.
"""

import argparse
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

# A volatile global is a guess to kiki, so no checksum over one can be proved.
CSMITH_FLAGS = ["--no-volatiles", "--no-volatile-pointers", "--no-argc"]
SIZE_FLAGS = ["--max-funcs", "3", "--max-block-depth", "3", "--max-expr-complexity", "6", "--max-array-len-per-dim", "4"]
LAST_CALL = re.compile(r"platform_main_end\((crc32_context \^ 0xFFFFFFFFUL), print_hash_value\);")
# The encoder would spend most of its time on the table of csmith's CRC, which is the same in every program.
HEADER = '#include "csmith.h"\n'
PLAIN_CHECKSUM = """
#define crc32_gentab()
#define transparent_crc(value, ...) (crc32_context = (crc32_context * 31 + ((uint64_t)(value) >> 32)) * 31 + (value))
"""
# Half of gcc's time would go to the arithmetic functions that a program does not call, which it drops only if inline.
INLINE_ARITHMETIC = """
#define SAFE_MATH_H
#include "csmith.h"
#undef SAFE_MATH_H
#undef STATIC
#define STATIC static inline
#define FUNC_NAME(name) (safe_##name)
#include "safe_math.h"
"""
# Many drawn programs never end. The limit is on CPU time, so that a busy machine keeps the same ones.
TIME_LIMIT = """
#include <sys/time.h>
__attribute__((constructor)) static void limit_time(void) {
  setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_usec = 30000}, 0);
}
"""


@dataclass(frozen=True)
class Options:
    kiki: Path
    include: Path
    data_model: str
    timeout: float
    encode_every: int
    keep: Path | None


@dataclass(frozen=True)
class Result:
    seed: int
    engine: str
    true_verdict: str
    changed_verdict: str

    @property
    def is_wrong(self) -> bool:
        return self.true_verdict in ("violated", "error") or self.changed_verdict == "proved"


def native_checksum(folder: Path, source: str, options: Options) -> int | None:
    """What gcc's build of the program prints, if it ends."""
    width = "-m32" if options.data_model == "ilp32" else "-m64"
    command = ["gcc", "-w", "-pipe", width, "-I", str(options.include), "-xc", "-", "-o", "drawn"]
    subprocess.run(command, input=INLINE_ARITHMETIC + source + TIME_LIMIT, text=True, cwd=folder, check=True)
    run = subprocess.run([folder / "drawn"], capture_output=True, text=True, check=False)
    if run.returncode == -signal.SIGVTALRM:
        return None
    run.check_returncode()
    return int(run.stdout.rpartition("=")[2], 16)


def with_assertions(source: str, checksum: int) -> str:
    """The run passes the first, and so reaches the second and fails it."""
    asserted, count = LAST_CALL.subn(rf"assert((\1) == {checksum:#x}UL);\nassert((\1) == {checksum ^ 1:#x}UL);", source)
    if count != 1:
        sys.exit("this csmith ends its programs in an unknown way; use version 2.3")
    return "#include <assert.h>\n" + asserted


def verify(folder: Path, engine: str, options: Options) -> tuple[str, str, str]:
    """The verdicts on the true checksum and on the changed one, and the reason for the first."""
    flags = ["--format", "json", "--jobs", "1", "--entry", "main", "--timeout", str(options.timeout)]
    flags += ["--data-model", options.data_model, "-I", str(options.include)]
    flags += ["--without", "runs"] if engine == "encoder" else []
    run = subprocess.run([options.kiki, *flags, "asserted.c"], cwd=folder, capture_output=True, text=True, check=False)
    properties = json.loads(run.stdout)["properties"] if run.stdout else []
    match [it for it in properties if "crc32_context" in it["text"]]:
        case [true, changed] if "kiki has a bug" not in run.stdout:
            return true["verdict"], changed["verdict"], true.get("reason", "")
        case found:
            return "error", "error", " ".join(it.get("reason", "") for it in found) or run.stderr.strip()


def try_seed(seed: int, options: Options) -> Result | None:
    """None if the program does not end."""
    engine = "encoder" if seed % options.encode_every == 0 else "interpreter"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = ["csmith", "--seed", str(seed), *CSMITH_FLAGS, *SIZE_FLAGS]
        source = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
        source = source.replace(HEADER, HEADER + PLAIN_CHECKSUM)
        checksum = native_checksum(folder, source, options)
        if checksum is None:
            return None
        source = with_assertions(source, checksum)
        (folder / "asserted.c").write_text(source)
        true_verdict, changed_verdict, reason = verify(folder, engine, options)
    result = Result(seed, engine, true_verdict, changed_verdict)
    if result.is_wrong or true_verdict != "proved":
        print(f"seed {seed}, {engine}: {true_verdict}, and {changed_verdict} when changed. {reason}", flush=True)
        if options.keep:
            options.keep.mkdir(parents=True, exist_ok=True)
            (options.keep / f"{seed}.c").write_text(source)
    return result


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kiki", type=Path, default=Path("target/release/kiki"))
    parser.add_argument("--include", type=Path, default=Path("/usr/include/csmith"), help="where csmith.h is")
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--count", type=int, default=500, help="how many programs that end")
    parser.add_argument("--data-model", choices=["lp64", "ilp32"], default="lp64")
    parser.add_argument("--timeout", type=float, default=1, help="seconds for each run of kiki")
    parser.add_argument("--encode-every", type=int, default=8, help="one program in this many goes to the encoder")
    parser.add_argument("--at-least", type=float, default=95, help="the percentage that must be proved")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--keep", type=Path, help="a folder for the programs that are not proved")
    arguments = parser.parse_args()
    if not arguments.kiki.is_file():
        parser.error(f"{arguments.kiki} is missing; run `cargo build --release` or give --kiki")
    if min(arguments.count, arguments.encode_every) < 1:
        parser.error("--count and --encode-every must be at least 1")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    kiki, include = arguments.kiki.resolve(), arguments.include.resolve()
    options = Options(kiki, include, arguments.data_model, arguments.timeout, arguments.encode_every, arguments.keep)
    results: list[Result] = []
    next_seed = arguments.first
    with ThreadPoolExecutor(arguments.jobs) as pool:
        while len(results) < arguments.count:
            seeds = range(next_seed, next_seed + arguments.count - len(results))
            results += filter(None, pool.map(lambda seed: try_seed(seed, options), seeds))
            next_seed = seeds.stop
    proved = sum(result.true_verdict == "proved" for result in results)
    wrong = [result.seed for result in results if result.is_wrong]
    print(f"seeds {arguments.first} to {next_seed - 1}: {len(results)} programs end")
    counts = Counter((result.engine, result.true_verdict, result.changed_verdict) for result in results)
    for (engine, true_verdict, changed_verdict), count in sorted(counts.items()):
        print(f"{count:7} by the {engine}: {true_verdict}, and {changed_verdict} when changed")
    print(f"wrong: {wrong or 'none'}")
    return int(bool(wrong) or 100 * proved < arguments.at_least * len(results))


if __name__ == "__main__":
    sys.exit(main())
