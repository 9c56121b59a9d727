"""Times the answer to a small model, as a whole process, against `python -c "import numpy"`.

python -m benchmarks.startup [FILE] [--repeats 20]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median

DISTSOLVE = [sys.executable, "-m", "distsolve"]
BASELINE = "import numpy"


def main(argv: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.startup", description=__doc__)
    parser.add_argument("file", nargs="?", help="the model (a generated 5 x 5 grid)")
    parser.add_argument("--repeats", type=int, default=20)
    arguments = parser.parse_args(argv)
    with tempfile.TemporaryDirectory() as scratch:
        model = arguments.file or str(Path(scratch, "grid.wcsp"))
        if not arguments.file:
            timed([*DISTSOLVE, "generate", "grid", "5", "--output", model])
        commands = {
            BASELINE: [sys.executable, "-c", BASELINE],
            "distsolve solve": [*DISTSOLVE, "solve", model, "--quiet"],
            "distsolve optima": [*DISTSOLVE, "optima", model, "--quiet"],
        }
        # Taking turns spreads the machine's changing load over all the commands.
        rounds = [list(map(timed, commands.values())) for _ in range(arguments.repeats)]
    medians = dict(zip(commands, map(median, zip(*rounds, strict=True)), strict=True))
    for name, seconds in medians.items():
        print(f"{name:<18} {1000 * seconds:6.0f} ms  {seconds / medians[BASELINE]:.2f} x")


def timed(command: Sequence[str]) -> float:
    started = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started


if __name__ == "__main__":
    main(sys.argv[1:])
