"""From the keywords to the dictionary that the native run reads. The library checks the values."""

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ierk.flow._callbacks import Hooks
from ierk.flow._fields import Fields, read_terms
from ierk.flow._grid import Grid, require_grid
from ierk.flow._settings import RandomForcing, Settings, Tracer
from ierk.flow._values import Members, number, numbers, whole

CONTROLS = ("fixed", "cfl", "error", "ats", "ats-ld", "ats-ldlb")  # in the library's order
PHYSICS = ("viscosity", "hyperviscosity", "drag", "hypoviscosity", "beta")
ATS = (
    "min_step",
    "sensitivity",
    "max_growth",
    "delay",
    "variance_tolerance",
    "backtrack_threshold",
)
# The controls under which a keyword has an effect.
STEPPING = {
    "step": CONTROLS[:1],
    "tolerance": CONTROLS[2:3],
    "absolute_tolerance": CONTROLS[2:3],
    "max_step": CONTROLS[1:],
    "cfl": CONTROLS[1:],
} | dict.fromkeys(ATS, CONTROLS[3:])
GIVEN_ELSEWHERE = {
    **dict.fromkeys(("points", "length", "dealias"), "flow.Grid"),
    **dict.fromkeys(("start", "end"), "flow.Simulation; solve goes by its times"),
    **dict.fromkeys(("band", "rate", "correlation_time", "seed"), "flow.RandomForcing"),
    **dict.fromkeys(("diffusivity", "mean_gradient", "source"), "flow.Tracer"),
}
TAKEN_NAMES = {"x", "y", "k", "time", "member", "status", "step", "steps", "rejected_steps"}
TAKEN_NAMES |= {"vorticity", "u", "v", "stream_function", "pressure"}
TAKEN_NAMES |= {"energy", "enstrophy", "palinstrophy"}
TRACER_SUFFIXES = ("", "_mean", "_variance", "_production", "_dissipation", "_spectrum")

Record = TypeVar("Record", RandomForcing, Tracer)


def _record(kind: type[Record], name: str, value: Any) -> Record:
    if isinstance(value, kind):
        return value
    try:
        return kind(**value)
    except TypeError as error:
        raise ValueError(
            f"{name}: expected a flow.{kind.__name__}, or a dict of its keywords ({error})"
        ) from error


def _named_tracer(name: str, value: Any) -> Any:
    if isinstance(value, Tracer):
        return replace(value, name=name)
    return {**value, "name": name} if isinstance(value, Mapping) else Tracer(name, value)


def _table(given: Any) -> dict[str, Any]:
    """From dicts, or from a Method of the package ierk."""

    def entries(value: Any) -> dict[str, Any]:
        found = value if isinstance(value, Mapping) else vars(value)
        return {key.lower(): entry for key, entry in found.items() if entry is not None}

    given = entries(given)
    table: dict[str, Any] = {"name": str(given.get("name") or "custom")}
    table |= {key: whole("table", given.get(key, 0)) for key in ("order", "embedded_order")}
    for side in ("implicit", "explicit"):
        part = entries(given[side])
        rows = [numbers("table", row) for row in part["a"]]
        table[side] = {
            "a": rows,
            "b": numbers("table", part.get("b", rows[-1])),
            "d": numbers("table", part.get("d", [])),
        }
    return table


class Problem:
    """One member's problem: `native` for the run, and the `hooks` that it calls."""

    def __init__(self, grid: Grid, settings: Mapping[str, Any], members: Members) -> None:
        require_grid(grid)
        for key in settings.keys() - Settings.__annotations__.keys():
            if key in GIVEN_ELSEWHERE:
                raise TypeError(f"{key!r} belongs to {GIVEN_ELSEWHERE[key]}")
            close = difflib.get_close_matches(key, Settings.__annotations__, 1)
            raise TypeError(
                f"there is no keyword {key!r}"
                + "".join(f"; did you mean {one!r}?" for one in close)
            )
        self._fields = Fields(grid, members)
        self._members = members
        self._given = {key: value for key, value in settings.items() if value is not None}
        self.hooks = Hooks(grid)
        self.warnings: list[str] = []
        self.native: dict[str, Any] = {"grid": grid}
        self._read_flow()
        self._read_forcing()
        self._read_tracers()
        self._read_stepping()

    def each_table(self) -> Iterator[dict[str, Any]]:
        """Gives `native` with each choice of a Butcher table that the members make."""
        keys = [
            key for key in ("method", "control", "tolerance") if np.ndim(self._given.get(key, 0))
        ]
        for values in dict.fromkeys(
            zip(*(np.asarray(self._given[key]) for key in keys), strict=True)
        ):
            other = Problem(self.hooks.grid, dict(zip(keys, values, strict=True)), Members()).native
            yield self.native | {key: other[key] for key in keys}
        if not keys:
            yield self.native

    def _number(self, name: str, value: Any) -> float:
        return number(name, self._members.share(name, value, 0))

    def _pair(self, name: str, value: Any) -> list[float]:
        return numbers(name, self._members.share(name, value, 1), 2)

    def _read_flow(self) -> None:
        given, native = self._given, self.native
        native |= {key: self._number(key, given[key]) for key in PHYSICS if key in given}
        for key in given.keys() & {"hyperviscosity_order", "hypoviscosity_order"}:
            native[key] = whole(key, self._number(key, given[key]), 1, 32)
        for key in given.keys() & {"vorticity", "stream_function"}:
            native[key] = self._fields.scalar(key, given[key])
        if "velocity" in given:
            native["velocity"] = self._fields.vector("velocity", given["velocity"])
        if "mean_flow" in given:
            native["mean_flow"] = self._pair("mean_flow", given["mean_flow"])
        native["has_feedback"] = "feedback" in given
        if "feedback" in given:
            self.hooks.user_feedback = self._members.choose("feedback", given["feedback"])
            if not callable(self.hooks.user_feedback):
                raise ValueError("feedback: expected a function of t and the state")

    def _read_forcing(self) -> None:
        given = self._given
        if "amplitude" in given and not given.keys() & {"forcing", "force"}:
            self.warnings.append("amplitude has no effect without forcing or force")
        forcing, force = (
            read_terms(self._fields, self.hooks, key, given.get(key), given.get("amplitude", 1.0))
            for key in ("forcing", "force")
        )
        self.native |= {
            "terms": forcing.fixed + force.fixed,
            "formula": forcing.places[0],
            "force_formulas": force.places,
        }
        if "random_forcing" not in given:
            return
        noise = _record(RandomForcing, "random_forcing", given["random_forcing"])
        seed = self._members.share("random_forcing.seed", noise.seed, 0)
        member = whole("member", given.get("member", self._members.index))
        self.native["random_forcing"] = {
            "band": self._pair("random_forcing.band", noise.band),
            "rate": self._number("random_forcing.rate", noise.rate),
            "correlation_time": self._number(
                "random_forcing.correlation_time", noise.correlation_time
            ),
            "seed": whole("random_forcing.seed", seed, 0, 2**63),
            "member": member if np.ndim(noise.seed) == 0 else 0,
        }

    def _read_tracers(self) -> None:
        given = self._given.get("tracers", [])
        if isinstance(given, Mapping):
            given = [_named_tracer(name, value) for name, value in given.items()]
        self.native["tracers"] = []
        taken = set(TAKEN_NAMES)
        for place, one in enumerate(given if isinstance(given, list | tuple) else [given]):
            key = f"tracers[{place}]"
            is_field = not isinstance(one, Tracer | Mapping)
            tracer = Tracer(field=one) if is_field else _record(Tracer, key, one)
            name = tracer.name or f"tracer{place + 1}"
            results = {f"{name}{suffix}" for suffix in TRACER_SUFFIXES}
            if (
                not isinstance(name, str)
                or results & taken
                or name.startswith(("energy_", "enstrophy_"))
            ):
                raise ValueError(f"{key}.name: the results cannot take {name!r}; choose another")
            taken |= results
            self.hooks.tracer_names.append(name)
            source = read_terms(self._fields, self.hooks, f"{key}.source", tracer.source)
            self.native["tracers"].append(
                {
                    "name": name,
                    "field": self._fields.scalar(f"{key}.field", tracer.field),
                    "diffusivity": self._number(f"{key}.diffusivity", tracer.diffusivity),
                    "mean_gradient": self._pair(f"{key}.mean_gradient", tracer.mean_gradient),
                    "terms": source.fixed,
                    "formula": source.places[0],
                }
            )

    def _read_stepping(self) -> None:
        given, native = self._given, self.native
        control = (
            str(self._members.choose("control", given.get("control", "error")))
            .lower()
            .replace("_", "-")
        )
        if control not in CONTROLS:
            raise ValueError(f"control: expected one of {', '.join(CONTROLS)}, not {control!r}")
        native["control"] = CONTROLS.index(control)
        for key, controls in STEPPING.items():
            if key in given:
                native[key] = self._number(key, given[key])
                if control not in controls:
                    self.warnings.append(f"{key} has no effect under the control {control!r}")
        for key in given.keys() & {"cfl_guard", "implicit_forcing"}:
            native[key] = bool(whole(key, given[key], 0, 1))
        for key in given.keys() & {"breakpoints", "switch_times"}:
            native[key] = numbers(key, given[key])
        native["method"] = str(self._members.choose("method", given.get("method", "auto")))
        if "table" in given:
            try:
                native["table"] = _table(given["table"])
            except (KeyError, TypeError, IndexError) as error:
                raise ValueError(
                    "table: expected implicit and explicit, each with a, and perhaps b and d"
                ) from error
