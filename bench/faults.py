#!/usr/bin/env python3
"""Show that the campaign of drawn programs can fail.

Each of a few small faults is put into a scratch copy of the source, which is built unoptimised. The campaign must find
an untrue verdict in every such build, and none among the same programs in a build without a fault.
"""

import argparse
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
UNTRUE = re.compile(r"Disagreement on program (\d+).*: (line .*is (?:proved|violated|unreachable).*)")
# The campaign numbers the programs of a seed from a multiple of this.
PROGRAMS_PER_SEED = 10**9


class Fault(NamedTuple):
    name: str
    file: str
    right: str
    wrong: str


FAULTS = [
    Fault(
        "The unwinder lets no run leave a loop from an early copy",
        "src/encode/unwind.rs",
        "state.guard.and(terms, counts)?",
        "state.guard.and(terms, terms.truth(number + 1 == self.unwinding.k))?",
    ),
    Fault(
        "A rewrite takes a < k + 2 for a == k, where k is the least a",
        "src/solver/terms/compare.rs",
        "a_low + 1 == b_low",
        "a_low + 2 == b_low",
    ),
    Fault(
        "A loop's write set misses the last element of a range",
        "src/encode/footprint.rs",
        "(most + length).saturating_sub(1)",
        "most.saturating_sub(length.min(1))",
    ),
]


def build(scratch: Path, fault: Fault | None) -> Path:
    tree = scratch / "tree"
    shutil.rmtree(tree, ignore_errors=True)
    for folder in ("src", "include", "docs"):
        # With their old times, cargo would miss that the last fault is gone.
        shutil.copytree(ROOT / folder, tree / folder, copy_function=shutil.copyfile)
    for file in ("Cargo.toml", "Cargo.lock", "README.md"):
        shutil.copyfile(ROOT / file, tree / file)
    if fault:
        (tree / fault.file).write_text((ROOT / fault.file).read_text().replace(fault.right, fault.wrong))
    subprocess.run(["cargo", "build", "--quiet", "--target-dir", scratch / "target"], cwd=tree, check=True)
    return scratch / "target/debug/kiki"


def campaign(driver: list[str], kiki: Path, seed: int, programs: int) -> tuple[int, str | None]:
    """Stops at the first untrue verdict. Gives how many programs it took, and that verdict."""
    settings = {"BINARY": kiki, "SEED": seed, "PROGRAMS": programs, "TIMEOUT": 0.15, "DISAGREEMENTS": programs}
    environment = os.environ | {f"KIKI_{name}": str(value) for name, value in settings.items()}
    command = [*driver, "--ignored", "--nocapture"]
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True, process_group=0) as run:
        try:
            for line in run.stdout or []:
                if untrue := UNTRUE.search(line):
                    return int(untrue[1]) % PROGRAMS_PER_SEED + 1, untrue[2]
                if ended := re.match(r"(\d+) programs,", line):
                    return int(ended[1]), None
        finally:
            os.killpg(run.pid, signal.SIGKILL)
    sys.exit("the campaign did not run to its end")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--programs", type=int, default=5000, help="the most that one fault may take")
    parser.add_argument("--scratch", type=Path, default=ROOT / "target/faults", help="where the copies are built")
    parser.add_argument("--driver", default="cargo test --release --test random --", help="what runs tests/random")
    arguments = parser.parse_args()
    scratch, driver = arguments.scratch.resolve(), shlex.split(arguments.driver)
    for fault in FAULTS:
        if (ROOT / fault.file).read_text().count(fault.right) != 1:
            parser.error(f"{fault.file} no longer has `{fault.right}` once; update FAULTS")

    most, are_all_caught = 0, True
    for fault in FAULTS:
        tried, untrue = campaign(driver, build(scratch, fault), arguments.seed, arguments.programs)
        print(f"{fault.name}: {'caught' if untrue else 'NOT CAUGHT'} after {tried} programs. {untrue or ''}", flush=True)
        most, are_all_caught = max(most, tried), are_all_caught and untrue is not None
    tried, untrue = campaign(driver, build(scratch, None), arguments.seed, most)
    print(f"Without a fault: {untrue or 'no untrue verdict'} in {tried} programs")
    return int(not are_all_caught or untrue is not None)


if __name__ == "__main__":
    sys.exit(main())
