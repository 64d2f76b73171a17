"""The one flow of `linearize` and `lyapunov`, whose native run is needed after its end."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from ierk.flow._engine import Engine
from ierk.flow._grid import Grid
from ierk.flow._layout import InMemory
from ierk.flow._members import Members
from ierk.flow._native import check_memory
from ierk.flow._plan import Plan
from ierk.flow._problem import Problem
from ierk.flow._progress import Progress
from ierk.flow._provenance import attributes_of
from ierk.flow._results import Results
from ierk.flow._samples import Samples
from ierk.flow._solve import bytes_of_results
from ierk.flow._spool import MemberProblem
from ierk.flow._values import emit

_ONLY_FOR_SOLVE = {
    "members": "takes one flow; call it once for each member",
    "output": "keeps its results in memory; save the data set afterwards",
    "restart": "cannot continue a stored run; give its last vorticity as the start",
    "frame_points": "keeps the fields on the grid's own points",
}


class SingleFlow:
    def __init__(self, caller: str, grid: Grid, plan: Plan, settings: Mapping[str, Any]) -> None:
        for key in sorted(settings.keys() & _ONLY_FOR_SOLVE.keys()):
            raise ValueError(f"{key}: {caller} {_ONLY_FOR_SOLVE[key]}")
        if len(plan.times) < 2:
            raise ValueError(f"times: {caller} needs at least two, the start and the end")
        self._plan, self._members = plan, Members()
        problem = Problem(grid, settings, self._members, plan.start)
        if self._members.count is not None:
            raise ValueError(
                f"{self._members.counted_by}: its leading axis makes members, but {caller} "
                + _ONLY_FOR_SOLVE["members"]
            )
        self.native = problem.native | {"end": plan.end, "groups": sorted(plan.groups)}
        self.hooks, self._warnings = problem.hooks, problem.warnings
        self._amplitude = settings.get("amplitude")

    def check_memory(self, perturbations: int, further_bytes: float, advice: str) -> None:
        """The perturbations are those that take part in the error test."""
        grid, plan = self.hooks.grid, self._plan
        kept = bytes_of_results(grid, plan, self.native, 1, 1, False) + further_bytes
        # Taking steps again, with all their stages kept, needs as much as four perturbations.
        native = self.native | {"perturbations": perturbations + 4}
        try:
            check_memory(grid, native, 1, kept, "pressure" in plan.groups)
        except MemoryError as error:
            raise MemoryError(f"{error}; {advice}") from None

    def samples(self, count: int) -> Samples:
        return Samples(self.native, self.hooks, self._plan.end, count, self._amplitude)

    def run(self, threads: int | None, progress: bool) -> tuple[xr.Dataset, Engine]:
        attributes = attributes_of(self.native, self.hooks)
        results = Results(self._plan, self._members, attributes, InMemory())
        problem = MemberProblem(self.native, self.hooks, self._warnings)
        with Progress(progress) as bar:
            engine = results.run(0, problem, threads, lambda: bar.show(float(results.shares[0])))
        emit(results.warnings())
        return results.data_set(), engine
