"""The time of `build`, as a ratio to a commit's: python benchmarks/build_time.py [COMMIT]"""

import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

ROOT = Path(__file__).parent.parent
RELEASE = "a67d507"
CASES = [(n, "qsharp") for n in (3, 8, 11, 15, 19)] + [(3, "qasm"), (19, "qasm")]
PAIRS = 3


def seconds(tree: Path, n: int, emit: str) -> float:
    with TemporaryDirectory() as folder:
        flags = ["-D", f"n={n}", "--emit", emit, "-o", f"{folder}/out"]
        command = [sys.executable, "-m", "pbtc", "build", "samples/dpbt_epr.pbt", *flags]
        start = perf_counter()
        subprocess.run(command, cwd=tree, check=True, capture_output=True)
        return perf_counter() - start


def main(commit: str = RELEASE) -> None:
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        trees = Path(folder), ROOT
        for tree in trees:
            subprocess.run([sys.executable, "-m", "compileall", "-q", "pbtc"], cwd=tree, check=True)
        print(f"| n | `--emit` | Seconds at {commit} | Seconds | Ratio |\n" + "|---" * 5 + "|")
        for n, emit in CASES:
            pairs = [[seconds(tree, n, emit) for tree in trees] for _ in range(PAIRS)]
            old, new = map(median, zip(*pairs, strict=True))
            ratio = median(after / before for before, after in pairs)
            print(f"| {n} | {emit} | {old:.1f} | {new:.1f} | ×{ratio:.2f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
