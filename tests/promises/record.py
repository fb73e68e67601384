"""Record what a commit promises, for the tests beside this file:

    python tests/promises/record.py COMMIT

The commit's own code, in a temporary checkout, writes `tests/promises/fixtures/COMMIT`.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
LAYERS = (".", "storage", "pipeline", "models")


def record(commit):
    def git(*arguments):
        command = ["git", "-C", HERE.parents[1], *arguments]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout

    target = HERE / "fixtures" / git("rev-parse", "--short=7", commit).decode().strip()
    with tempfile.TemporaryDirectory() as checkout, tempfile.TemporaryDirectory() as scratch:
        with tarfile.open(fileobj=io.BytesIO(git("archive", commit))) as files:
            files.extractall(checkout, filter="data")
        path = [*(str(Path(checkout, layer)) for layer in LAYERS), str(HERE.parent)]
        subprocess.run(
            [sys.executable, "-m", "promises.writing", checkout, target],
            cwd=scratch,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(path)},
            check=True,
        )
    return target


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(record(sys.argv[1]))
