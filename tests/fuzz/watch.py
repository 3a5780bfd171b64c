"""For atheris: any condition and any stream give whole JSON lines and a status, never a traceback.

python tests/fuzz/watch.py CORPUS [libFuzzer's flags]
"""

import contextlib
import io
import json
import sys
import tempfile
import zlib
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["pefp"]):
    from pefp.cli import main as command_line

ROOT = Path(__file__).parents[2]
# The first line of an input is the condition, if there is one.
SEEDS = [
    b"amount >= 100\n" + (ROOT / "examples/payments.csv").read_bytes(),
    b"\n1 2 5\n2 1 7.5\n# note\n1 1 6\n",
    b'kind in a,"b"\nsrc;dst;kind;date\nx;y;a;14.03.2026 09:10\ny;x;b;15 Mar 2026\n',
    b"\n1 2 add 5\n2 1 + 4\n1 2 remove\n2 1 add 9\n",
]
FLAGS = [
    "--window 2d",
    "--window 2d --lateness 1h --parallel each",
    "--gap 0,3d --amount 2 --ratio 0.5,2 --id 2",
    "--time 3 --action 2 --lateness 2",
]


class Arrivals(io.RawIOBase):
    """Standard input, in pieces of one size."""

    def __init__(self, text, size):
        self.buffer, self.text, self.size = self, io.BytesIO(text), size

    def read(self, _):
        return self.text.read(self.size)


def run(words, stream, size):
    sys.stdin = Arrivals(stream, size)
    output, errors = io.TextIOWrapper(io.BytesIO()), io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            status = command_line(words)
        except SystemExit as stop:
            status = stop.code
    assert status in (0, 1, 2)
    assert all(json.loads(line)["cycle"] for line in output.buffer.getvalue().splitlines())
    return errors.getvalue()


def watch(data):
    condition, _, stream = data.partition(b"\n")
    choice = zlib.crc32(data)
    words = ["watch", "-k", "4", "--limit", "50", *FLAGS[choice % len(FLAGS)].split()]
    words += [f"--where={condition.decode(errors='replace')}"] * bool(condition)
    size = 16 if choice & 16 else 1 << 20
    if choice & 96:
        run(words, stream, size)
        return
    with tempfile.TemporaryDirectory() as folder:  # What one run saves, the next can read.
        words += ["--state", f"{folder}/state"]
        run(words, stream[: stream.rfind(b"\n", 0, len(stream) // 2) + 1], size)
        assert f"error: {folder}" not in run(words, stream, size)


def main():
    for i, seed in enumerate(SEEDS):
        Path(sys.argv[1], f"seed-{i}").write_bytes(seed)
    atheris.Setup(sys.argv, watch)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
