"""The `zraster-dataset` command."""

import argparse
import re
import sys
from pathlib import Path

from ..errors import ZrasterError
from ._run import render


def _whole_numbers(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.split("[x/]", text)))


def _span(text: str) -> tuple[float, ...]:
    return tuple(map(float, text.split(",")))


def _shard(text: str) -> tuple[int, int]:
    share, shares = _whole_numbers(text)
    return share, shares


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="zraster-dataset",
        description="Render views of many models. Run it again to resume.",
        epilog="Flags after -- go to `zraster render`. The exit status is 1 if some models failed.",
        argument_default=argparse.SUPPRESS,
    )
    add = parser.add_argument
    add("paths", nargs="*", metavar="INPUT", help="models, or folders of them")
    add("--list", type=Path, metavar="FILE", help="a file with one more input on each line")
    add("-o", "--output", required=True, metavar="FOLDER")
    add("--views", type=int, metavar="N", help="default: 12")
    add("--size", type=_whole_numbers, metavar="WxH", help="default: 512")
    add("--channels", type=lambda text: text.split(","), metavar="LIST", help="such as color,depth,normals")
    add("--seed", type=int)
    add("--look", choices=["plain", "studio"])
    add("--normalize", action="store_true", help="centre each model, and scale its longest side to 1")
    for name in ("elevation", "distance", "fov"):
        add(f"--{name}-range", dest=name, type=_span, metavar="MIN,MAX")
    add("--background", metavar="COLOR", help="or transparent")
    add("--color-format", choices=["png", "jpg"])
    add("--data-format", choices=["npy", "png"])
    add("--scheduler", dest="client", metavar="ADDRESS", help="run on this Dask cluster")
    add("--workers", type=int, metavar="N", help="processes on this machine; default: one a core")
    add("--shard", type=_shard, metavar="I/N", help="take share I, from 0, of N")
    add("--timeout", type=float, metavar="SECONDS", help="for each model; default: 600")
    add("--memory", type=lambda text: int(text) * 2**20, metavar="MIB", help="for each process, on Linux")
    add("--confine", action="store_true", help="read nothing outside each model's own folder")
    add("--retry-failed", action="store_true")
    add("--contact-sheet", action="store_true")
    return parser


def main() -> int:
    words, parser = sys.argv[1:], _parser()
    split = words.index("--") if "--" in words else len(words)
    # argparse would take the -30 of `--elevation-range -30,60` for a flag.
    own = re.sub(r"-range\0(?=-[\d.])", "-range=", "\0".join(words[:split])).split("\0")
    options = vars(parser.parse_intermixed_args(own if split else []))
    paths = options.pop("paths", [])
    try:
        if listing := options.pop("list", None):
            lines = (line.strip() for line in listing.read_text("utf-8-sig", "surrogateescape").splitlines())
            paths += [line for line in lines if line and not line.startswith("#")]
        if not paths:
            parser.error("there are no inputs")
        summary = render(paths, flags=words[split + 1 :], **options)
    except (ZrasterError, OSError, ImportError) as error:
        print(
            "error:", "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(error)), file=sys.stderr
        )
        return 2
    except KeyboardInterrupt:
        print("\nstopped; run the same command to resume", file=sys.stderr)
        return 130
    if not sys.stderr.isatty():
        print(summary, file=sys.stderr)
    return 1 if summary.failed else 0


if __name__ == "__main__":
    sys.exit(main())
