"""Runs octiga beside the peers that are given, and prints ratios. See doc/benchmarks.md."""

from __future__ import annotations

import argparse
import dataclasses
import json
import os
import pathlib
import platform
import shutil
import signal
import sys
from typing import Any

import families
import fitting
import sections
import workloads
from programs import Programs
from results import Results
from sections import Bench

SECTIONS = {section.__name__: section for section in (
    sections.petiga, sections.dealii, sections.general, workloads.workloads, sections.form,
    sections.gismo, sections.iterations, sections.growth, sections.capacity, sections.efficiency,
    families.thb, families.families, families.tsplines, fitting.fit)}

PEERS = ("petiga", "dealii", "gismo", "form")


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="sections:\n" + "\n".join(
            f"  {name:12}{section.__doc__}" for name, section in SECTIONS.items()))
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help="the default is all")
    add("--octiga", default="octiga", metavar="PROGRAM")
    for peer in PEERS:
        add(f"--{peer}", default="", metavar="PROGRAM")
    add("--ring", metavar="FILE", help="another geometry file of the thick ring")
    add("--json", default="bench.json", metavar="FILE", help="the copy (%(default)s)")
    add("--quick", action="store_true", help="tiny sizes, to try the set-up")
    add("--ranks", type=positive, default=2, metavar="N", help="for most runs (%(default)s)")
    add("--many-ranks", type=positive, default=16, metavar="N",
        help="for the second count of iterations (%(default)s)")
    add("--repeats", type=positive, default=3, metavar="N", help="of a short run (%(default)s)")
    add("--short", type=float, default=10, metavar="SECONDS",
        help="a run that measures less is short (%(default)s)")
    add("--timeout", type=positive, default=3600, metavar="SECONDS", help="a run (%(default)s)")
    add("--launcher", default="mpirun -n {ranks}", metavar="COMMAND", help="(%(default)s)")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="for every octiga run")
    return parser


def main() -> int:
    parser = make_parser()
    options = parser.parse_intermixed_args()
    for name in options.sections:
        if name not in SECTIONS:
            parser.error(f"no section '{name}'; there are {', '.join(SECTIONS)}")
    paths = {}
    for name in ("octiga", *(peer for peer in PEERS if getattr(options, peer))):
        given = os.path.expanduser(getattr(options, name))
        path = shutil.which(os.path.abspath(given)) or shutil.which(given)
        if path is None:
            parser.error(f"--{name}: '{given}' is not a program")
        paths[name] = path
    if options.ring and not os.path.isfile(options.ring):
        parser.error(f"--ring: '{options.ring}' is not a file")

    programs = Programs(paths, options.launcher, options.set, options.repeats, options.short,
                        options.timeout)
    bench = Bench(programs, options.ranks, options.many_ranks, options.quick,
                  options.ring and os.path.abspath(options.ring))
    record: dict[str, Any] = {"format": 1, "platform": platform.platform(), "cpus": os.cpu_count(),
                              "options": vars(options), "sections": {}}

    def save() -> None:
        try:
            pathlib.Path(options.json).write_text(json.dumps(record, indent=1) + "\n")
        except OSError as error:
            parser.error(f"--json: {error}")

    save()
    if options.quick:
        print("Quick run: at these sizes the ratios and verdicts mean nothing.\n")
    for name in dict.fromkeys(options.sections or SECTIONS):
        results = Results()
        SECTIONS[name](bench, results)
        print(f"## {name}: {SECTIONS[name].__doc__}\n\n{results.text()}\n", flush=True)
        if name in PEERS and name not in paths:
            print(f"No {name} program was given, so there are no ratios.\n", flush=True)
        record["sections"][name] = dataclasses.asdict(results)
        save()
    return int(any(section["failures"] for section in record["sections"].values()))


if __name__ == "__main__":
    # As an exception, SIGTERM also ends the program that is running.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
