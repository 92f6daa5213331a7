"""Starts octiga and the peers, and reads what they measured."""

from __future__ import annotations

import dataclasses
import json
import math
import os
import pathlib
import shlex
import subprocess
import tempfile
from typing import Any, Callable, Mapping, Sequence

CASES = pathlib.Path(__file__).resolve().parent.parent

MESH_TO_SOLUTION = ("mesh", "space", "assemble", "solve")
PEER_FIELDS = ("dofs", "seconds", "l2_error", "h1_error", "peak_memory_bytes")

# The same for every program. The user's own values win.
ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # For containers: they run as root, and forbid one process to read another's memory.
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    # Iterations are counted on more ranks than cores. The second variable is Open MPI 5's.
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


class Failure(Exception):
    """A run gave no result. The other cases go on."""


@dataclasses.dataclass
class Run:
    program: str
    ranks: int
    dofs: int
    seconds: float
    peak_memory_bytes: float
    iterations: int | None
    l2_error: float | None
    h1_error: float | None
    command: list[str]
    report: dict[str, Any]  # all that the program said
    repeats: list[float] = dataclasses.field(default_factory=list)  # the seconds of each

    @property
    def seconds_per_dof(self) -> float:
        return self.seconds / self.dofs


def add_phases(step: Mapping[str, Any], phases: Sequence[str] = MESH_TO_SOLUTION) -> float:
    return float(sum(step["seconds"][phase] for phase in phases))


def parse_peer(name: str, output: str) -> dict[str, Any]:
    lines = [line for line in output.splitlines() if line.startswith("{")]
    if len(lines) != 1:
        raise Failure(f"{name} printed {len(lines)} lines that start with '{{', not one")
    try:
        report: dict[str, Any] = json.loads(lines[0])
    except ValueError as error:
        raise Failure(f"{name} printed bad JSON: {error}") from None
    for field in PEER_FIELDS:
        value = report.get(field)
        if isinstance(value, bool) or not isinstance(value, (int, float)) or \
                not 0 < value < math.inf:
            raise Failure(f"{name} gave no positive number for '{field}'")
    return report


@dataclasses.dataclass
class Programs:
    paths: dict[str, str]  # of octiga, and of the peers that are present
    launcher: str
    overrides: list[str]
    repeats: int
    short: float
    timeout: float

    def launch(self, name: str, ranks: int) -> list[str]:
        words = shlex.split(self.launcher.replace("{ranks}", str(ranks)))
        return [*words, self.paths[name]]

    def execute(self, name: str, command: list[str]) -> str:
        try:
            process = subprocess.Popen(
                command, env={**ENVIRONMENT, **os.environ}, stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8", errors="replace")
        except OSError as error:
            raise Failure(f"cannot start {name}: {error}") from None
        try:
            output, errors = process.communicate(timeout=self.timeout)
        except subprocess.TimeoutExpired:
            raise Failure(f"{name} took more than {self.timeout:g} s") from None
        finally:
            # SIGTERM first, because mpirun passes it on to the ranks.
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
        if process.returncode != 0:
            raise Failure(f"{name} ended with status {process.returncode}: {errors.strip()[:800]}")
        return output

    def fastest(self, run: Callable[[], Run]) -> Run:
        runs = [run()]
        while len(runs) < self.repeats and runs[0].seconds < self.short:
            runs.append(run())
        best = min(runs, key=lambda each: each.seconds)
        return dataclasses.replace(best, repeats=[each.seconds for each in runs])

    def peer(self, name: str, ranks: int | None, *arguments: object) -> Run:
        """One run. Without `ranks`, the program is serial and starts without the launcher."""
        command = [self.paths[name]] if ranks is None else self.launch(name, ranks)
        command += map(str, arguments)
        report = parse_peer(name, self.execute(name, command))
        return Run(name, ranks or 1, round(report["dofs"]), report["seconds"],
                   report["peak_memory_bytes"], report.get("iterations"), report["l2_error"],
                   report["h1_error"], command, report)

    def octiga(self, case: str, ranks: int, settings: Mapping[str, object]) -> Run:
        """One run, with the figures of its last step."""
        with tempfile.TemporaryDirectory(prefix="octiga-bench") as directory:
            command = [*self.launch("octiga", ranks), "run", str(CASES / f"{case}.yaml")]
            fixed = dict(settings)
            fixed.update({"output.vtk": "none", "output.directory": directory})
            for override in (*self.overrides,
                             *(f"{key}={json.dumps(value)}" for key, value in fixed.items())):
                command += ["--set", override]
            self.execute("octiga", command)
            try:
                report = json.loads(pathlib.Path(directory, "report.json").read_bytes())
            except (OSError, ValueError) as error:
                raise Failure(f"octiga left no report: {error}") from None
        if report["ranks"] != ranks:
            raise Failure(f"octiga ran on {report['ranks']} ranks, not {ranks}: check --launcher")
        last = report["steps"][-1]
        return Run("octiga", ranks, last["dofs"], add_phases(last), report["peak_memory_bytes"],
                   last["iterations"], last.get("l2_error"), last.get("h1_error"), command, report)
