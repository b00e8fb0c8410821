"""The `zraster-dataset` command."""

import argparse
import re
import sys
import warnings

from .. import _native
from ..errors import ZrasterError
from ._run import render
from ._settings import CHANNELS, CHOICES
from ._summary import printable


def size(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.split("[xX,]", text, maxsplit=1)))


def span(text: str) -> tuple[float, float]:
    least, most = map(float, text.split(","))
    return least, most


def shard(text: str) -> tuple[int, int]:
    share, shares = map(int, text.split("/"))
    return share, shares


def mebibytes(text: str) -> int:
    return int(text) * 2**20


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="zraster-dataset",
        description="Render views of many models. Run it again to resume.",
        epilog="Flags after -- go to `zraster render`. The exit status is 1 if some models failed.",
        argument_default=argparse.SUPPRESS,
    )
    add = parser.add_argument
    add("paths", nargs="*", metavar="INPUT", help="models, or folders of them")
    add("--list", metavar="FILE", help="a file with one more input on each line")
    add("-o", "--output", required=True, metavar="FOLDER", help="where each model gets its own folder")
    add("--views", type=int, metavar="N", help="views of each model; default: 12")
    add("--size", type=size, metavar="WxH", help="of each picture; one number is a square; default: 512")
    add(
        "--channels",
        type=lambda text: text.split(","),
        metavar="LIST",
        help=f"any of {', '.join(CHANNELS)}; default: color",
    )
    add("--seed", type=int, help="with a model's name, it decides the cameras; default: 0")
    add(
        "--names",
        choices=CHOICES["names"],
        help="name and seed a model by its file's stem (the default), or by its path in the collection",
    )
    add(
        "--layout",
        choices=CHOICES["layout"],
        help="nerf-synthetic adds train, val and test splits, on a transparent background",
    )
    add("--look", choices=["plain", "studio"], help="studio makes product shots; default: plain")
    add("--normalize", action="store_true", help="centre each model, and scale its longest side to 1")
    for name, meaning in (
        ("elevation", "degrees above the horizon; default: -90,90"),
        ("distance", "distances from the model's middle; default: where it fits"),
        ("fov", "vertical fields of view in degrees; default: 40"),
    ):
        add(f"--{name}-range", dest=name, type=span, metavar="MIN,MAX", help=f"the cameras' {meaning}")
    add("--background", metavar="COLOR", help="a colour, or transparent")
    add("--color-format", choices=CHOICES["color_format"], help="the pictures' format; default: png")
    add(
        "--data-format", choices=CHOICES["data_format"], help="npy, the default, is exact; png is far smaller"
    )
    add(
        "--depth-scale",
        type=float,
        metavar="FACTOR",
        help="multiplies depth and positions in a 16-bit PNG; default: 1000",
    )
    add("--scheduler", dest="client", metavar="ADDRESS", help="run on this Dask cluster")
    add("--workers", type=int, metavar="N", help="processes on this machine; default: one a core")
    add("--shard", type=shard, metavar="I/N", help="take share I, from 0, of N")
    add("--timeout", type=float, metavar="SECONDS", help="the time allowed for each model; default: 600")
    add("--memory", type=mebibytes, metavar="MIB", help="the memory allowed for each process, on Linux")
    add("--confine", action="store_true", help="read nothing outside each model's own folder")
    add("--retry-failed", action="store_true", help="try again the models that failed in an earlier run")
    add("--contact-sheet", action="store_true", help="also show up to 400 of the models in one picture")
    add("--version", action="version", version=f"zraster-dataset {_native.VERSION}")
    return parser


def main() -> int:
    words, parser = sys.argv[1:], _parser()
    split = words.index("--") if "--" in words else len(words)
    # argparse would take the -30 of `--elevation-range -30,60` for a flag.
    own = re.sub(r"-range\0(?=-[\d.])", "-range=", "\0".join(words[:split])).split("\0")
    options = vars(parser.parse_intermixed_args(own if split else []))
    paths = options.pop("paths", [])
    warnings.showwarning = lambda message, *_, **__: print(
        "warning:", printable(str(message)), file=sys.stderr
    )
    try:
        if listing := options.pop("list", None):
            paths += _native.read_list(listing)
        if not paths:
            parser.error("there are no inputs")
        summary = render(paths, flags=words[split + 1 :], **options)
    except (ZrasterError, OSError, ImportError, ValueError) as error:
        print("error:", printable(str(error)), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nstopped; run the same command to resume", file=sys.stderr)
        return 130
    if not sys.stderr.isatty():
        print(summary.report(), file=sys.stderr)
    return 1 if summary.failed else 0


if __name__ == "__main__":
    sys.exit(main())
