"""For atheris: a saved state gives a monitor that works, or a GraphFormatError, and nothing else.

python tests/fuzz/monitor.py CORPUS [libFuzzer's flags]
"""

import contextlib
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["pefp"]):
    import pefp
    import pefp.io.values
    import pefp.monitor.state
    from pefp.io.container import Format

ROOT = Path(__file__).parents[2]


def load(data, path):
    path.write_bytes(data)
    try:
        monitor = pefp.CycleMonitor.load(path)
    except pefp.GraphFormatError:
        return
    with contextlib.suppress(
        ValueError, TypeError, pefp.PefpError
    ):  # Its rules may want other events.
        monitor.add(("bank", 3), "alice", "2026-03-02 11:00", amount=90)
    monitor.save(path)
    pefp.CycleMonitor.load(path)


def main():
    for name in ("version-1.monitor", "version-1.watch"):
        Path(sys.argv[1], name).write_bytes((ROOT / "tests/data" / name).read_bytes())
    warnings.simplefilter("ignore")
    # The checksums would otherwise stop nearly every input.
    require = Format.require
    Format.require = lambda self, sound, what: require(self, sound or "checksum" in what, what)
    with tempfile.TemporaryDirectory() as folder:
        atheris.Setup(sys.argv, lambda data: load(data, Path(folder, "state")))
        atheris.Fuzz()


if __name__ == "__main__":
    main()
