"""Train presets/noses.npz and presets/reader.npz on simulated scans: `make networks`."""

from __future__ import annotations

import argparse
import hashlib
import multiprocessing
import os
from pathlib import Path

import numpy as np

from facewright.core.arrays import Array
from facewright.core.formats.model import BUILTIN, PRESETS
from facewright.core.formats.network import builtin_network, write_network

from .examples import examples

CHUNK = 250


def simulated(scenes: int) -> dict[str, Array]:
    """The examples, cached for as long as the model and the simulator stay the same."""
    sources = [BUILTIN, *(Path(__file__).with_name(f"{name}.py") for name in ("people", "clutter", "examples"))]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
    cache = PRESETS.parent / ".cache" / f"examples-{scenes}-{digest}.npz"
    if not cache.exists():
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the workers, which already fill every core
        with multiprocessing.get_context("spawn").Pool() as pool:
            chunks = pool.map(examples, [range(start, start + CHUNK) for start in range(0, scenes, CHUNK)], 1)
        cache.parent.mkdir(exist_ok=True)
        np.savez(cache, **{name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]})
    with np.load(cache) as archive:
        return dict(archive)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["noses", "reader"])
    parser.add_argument("--scenes", type=int, default=8_000)
    parser.add_argument("--nose-steps", type=int, default=12_000)
    parser.add_argument("--reader-steps", type=int, default=14_000)
    parser.add_argument("--resume", action="store_true", help="go on from the present reader instead of from nothing")
    options = parser.parse_args()
    data = simulated(options.scenes)

    import torch  # here, so that the workers do not load it

    from . import noses, reader

    torch.set_flush_denormal(True)
    if options.only != "reader":
        write_network("noses", noses.train(data, options.nose_steps))
    if options.only != "noses":
        for weights in reader.train(data, options.reader_steps, builtin_network("reader") if options.resume else None):
            write_network("reader", weights)


if __name__ == "__main__":
    main()
