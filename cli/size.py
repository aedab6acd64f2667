"""`facewright size`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError
from ..core.formats.measurements import product_presets
from ..core.sizing.settings import HEADS, METHODS, MOST_SIZES, SEALS, MaskSettings, SizeSettings
from .console import with_progress
from .options import UNITS, between, check_outputs
from .takes import add_library_option

if TYPE_CHECKING:
    from ..core.api import FaceModel, Measurement, Population


def add_to(verbs: Any) -> None:
    about = "compute sizes that fit a population, with a head and a mask for each"
    parser = verbs.add_parser("size", help=about, description=f"{about.capitalize()}.")
    add, people = parser.add_argument, parser.add_mutually_exclusive_group(required=True).add_argument
    people("--table", type=Path, metavar="FILE.csv", help="measurements, with a header row")
    people("--takes", type=Path, metavar="FOLDER", help="takes and fitted heads: PERSON/FILE, or a file for each")
    people("--sample", type=between(int, 1), metavar="N", help="simulate people from the model")
    wanted = parser.add_mutually_exclusive_group(required=True).add_argument
    wanted("--preset", type=str.lower, choices=list(product_presets()), help="a product's measurements and tolerances")
    wanted(
        "--measure", type=_tolerance, action="extend", nargs="+", metavar="NAME=TOLERANCE", help="a box's side in mm"
    )
    add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="for the report, the heads and the masks")
    add("--sizes", type=_count, default=3, metavar="K", help="how many, or 'all' to hold everyone (default: 3)")
    add("--cover", choices=METHODS, default="best", help="'greedy' is the thesis's choice (default: best)")
    add("--time-limit", type=between(float, 0, 86400), default=10, metavar="S", help="for the proof (default: 10)")
    add("--head", choices=HEADS, default="solved", help="the head that stands for a size (default: solved)")
    add("--format", choices=["stl", "obj"], default="stl", help="of heads and masks (default: stl)")
    add("--measurements", type=Path, metavar="FILE", help="your own measurements, as Blender saves them")
    add("--model", type=Path, metavar="MODEL.npz", help="a model other than the built-in one")
    add = parser.add_argument_group("tables").add_argument
    add("--id", metavar="COLUMN", help="groups the rows of one person")
    add("--column", type=_pair, action="append", default=[], metavar="NAME=COLUMN", help="a measurement's column")
    add("--unit", choices=UNITS, help="of all columns; by default each is judged by its header and its size")
    add = parser.add_argument_group("simulated people").add_argument
    add("--perform", nargs="*", metavar="NAME", help="their expressions; by default all but surprise")
    add("--seed", type=between(int, 0), default=0, metavar="N", help="default: 0")
    add_library_option(parser)
    add = parser.add_argument_group("masks, in mm").add_argument
    add("--masks", action="store_true", help="make a printable prototype for each size")
    add("--seal", choices=SEALS, default=MaskSettings.seal, help="default: %(default)s")
    add("--clearance", type=float, default=MaskSettings.clearance, help="from nose and lips (default: %(default)s)")
    add("--wall", type=float, default=MaskSettings.wall, help="its thickness (default: %(default)s)")
    add("--cushion", type=float, help="its width; by default the seal's own")
    add("--port", type=float, help="its inner diameter; by default the seal's own")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ..core import api
    from ..core.formats.sizes import REPORTS

    check_outputs([options.output / name for name in REPORTS], [options.table, options.measurements, options.model])
    if options.takes and options.takes.resolve() in (options.output.resolve(), options.output.resolve().parent):
        raise InputError("The results would lie among the people. Choose a folder outside theirs.")
    mask = MaskSettings(options.seal, options.clearance, options.wall, options.cushion, options.port)
    settings = SizeSettings(
        options.sizes, options.cover, options.time_limit, options.head, mask if options.masks else None
    )
    tolerances = product_presets()[options.preset] if options.preset else dict(options.measure)
    own = api.read_measurements(options.measurements) if options.measurements else []
    model = api.read_model(options.model) if options.model else None
    population = _population(options, api.measurements(tolerances, own), model)
    sizing = with_progress(api.size_steps(population, tolerances, settings, model=model))
    with_progress(api.write_sizing_steps(options.output, sizing, f".{options.format}"))
    print(*sizing.summary(), sep="\n")
    for size in sizing.sizes:
        print(f"{size.name}: " + ", ".join(f"{name} {value:.1f}" for name, value in size.centre.items()))


def _population(options: argparse.Namespace, measurements: list[Measurement], model: FaceModel | None) -> Population:
    from ..core import api

    if options.table:
        columns = dict(options.column)
        return api.read_table(options.table, measurements, id_column=options.id, columns=columns, unit=options.unit)
    if options.takes:
        return with_progress(api.population_steps(options.takes, measurements, model=model))
    library = with_progress(api.motion_library_steps(options.library))
    chosen = {"model": model, "library": library, "labels": options.perform, "seed": options.seed}
    return with_progress(api.sample_population_steps(options.sample, measurements, **chosen))


def _pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not (name.strip() and value.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} needs a name, '=' and a value")
    return name.strip(), value.strip()


def _tolerance(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        if name.strip() and 0 < (tolerance := float(value.replace(",", "."))) < 1e6:
            return name.strip(), tolerance
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} needs a name, '=' and millimetres above 0, as in face_length=15")


def _count(text: str) -> int | None:
    return None if text.lower() == "all" else between(int, 1, MOST_SIZES)(text)
