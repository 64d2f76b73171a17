"""From the keywords to the dictionary that the native run reads. The library checks the values."""

import difflib
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ierk.flow import _native
from ierk.flow._callbacks import Hooks
from ierk.flow._fields import Fields, read_terms
from ierk.flow._grid import Grid
from ierk.flow._members import Members
from ierk.flow._settings import RandomForcing, Settings, Tracer
from ierk.flow._values import Array, number, numbers, whole
from ierk.flow._wavenumbers import tabulate, wavenumbers

GIVEN_ELSEWHERE = {
    **dict.fromkeys(("points", "length", "dealias"), "flow.Grid"),
    **dict.fromkeys(("start", "end"), "flow.Simulation; solve goes by its times"),
    **dict.fromkeys(("band", "rate", "correlation_time", "seed", "spectrum"), "flow.RandomForcing"),
    **dict.fromkeys(("diffusivity", "mean_gradient", "source"), "flow.Tracer"),
}

Record = TypeVar("Record", RandomForcing, Tracer)


def as_record(kind: type[Record], name: str, value: Any) -> Record:
    if isinstance(value, kind):
        return value
    try:
        return kind(**value)
    except TypeError as error:
        raise ValueError(
            f"{name}: expected a flow.{kind.__name__}, or a dict of its keywords ({error})"
        ) from error


def _check_name(key: str, tracer: Tracer) -> None:
    if not isinstance(tracer.name, str | None):
        raise ValueError(
            f"{key}.name: expected a text, not {type(tracer.name).__name__}; a Tracer's first "
            "argument is its name, so give its field as field=..."
        )


def _named_tracer(name: str, value: Any) -> Any:
    if isinstance(value, Tracer):
        _check_name(f"tracers[{name!r}]", value)
        return replace(value, name=name)
    return {**value, "name": name} if isinstance(value, Mapping) else Tracer(name, value)


def _table(given: Any) -> dict[str, Any]:
    """Reads a table from dicts, or from a Method of the package ierk."""

    def entries(value: Any) -> dict[str, Any]:
        found = value if isinstance(value, Mapping) else vars(value)
        return {key.lower(): entry for key, entry in found.items() if entry is not None}

    given = entries(given)
    table: dict[str, Any] = {"name": str(given.get("name") or "custom")}
    table |= {key: whole("table", given.get(key, 0)) for key in ("order", "embedded_order")}
    for side in ("implicit", "explicit"):
        coefficients = entries(given[side])
        rows = [numbers("table", row) for row in coefficients["a"]]
        table[side] = {
            "a": rows,
            "b": numbers("table", coefficients.get("b", rows[-1])),
            "d": numbers("table", coefficients.get("d", [])),
        }
    return table


class Problem:
    """One member's problem: `native` for the run, and the `hooks` that it calls."""

    def __init__(
        self, grid: Grid, settings: Mapping[str, Any], members: Members, start: float
    ) -> None:
        for key in settings.keys() - Settings.__annotations__.keys():
            if key in GIVEN_ELSEWHERE:
                raise TypeError(f"{key!r} belongs to {GIVEN_ELSEWHERE[key]}")
            close = difflib.get_close_matches(key, Settings.__annotations__, 1)
            raise TypeError(
                f"there is no keyword {key!r}"
                + "".join(f"; did you mean {one!r}?" for one in close)
            )
        self.warnings: list[str] = []
        self._fields = Fields(grid, members, start, self.warnings)
        self._members = members
        self._wavenumbers = partial(wavenumbers, grid)
        self._given = {key: value for key, value in settings.items() if value is not None}
        self.hooks = Hooks(grid)
        self.native: dict[str, Any] = {"grid": grid, "start": start}
        self.native |= self._unless_shared(settings, self._plain_numbers)
        self._read_flow()
        self._read_forcing()
        self._read_tracers()
        self.native |= self._unless_shared(settings, self._stepping)

    def _unless_shared(self, settings: Any, read: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        """Members that differ only in their fields take what the first has read."""
        members = self._members
        return members.cached(
            read.__name__, settings, read, lambda _: not members.differ_in_settings
        )

    def _plain_numbers(self) -> dict[str, Any]:
        flow, time, ats = (self._numbers(table, self._given) for table in ("flow", "time", "ats"))
        return flow | time | ats

    def _numbers(self, table: str, given: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
        """Returns this member's values for one table of the library's settings."""
        found: dict[str, Any] = {}
        for key, shape in (row[1:] for row in _native.settings if row[0] == table):
            name = prefix + key
            if key not in given:
                continue
            if shape == "list":
                found[key] = numbers(name, given[key])
            elif shape == "pair":
                found[key] = numbers(name, self._members.pick_numbers(name, given[key], 1), 2)
            else:
                found[key] = number(name, self._members.pick_numbers(name, given[key], 0))
        return found

    def _functions(
        self, table: str, given: Mapping[str, Any], k: Callable[[], Array], prefix: str = ""
    ) -> dict[str, Any]:
        """Returns this member's functions of k in one table of the settings, tabulated at k()."""
        found: dict[str, Any] = {}
        for owner, _, key in (one.rpartition(".") for one in _native.function_settings):
            if owner != table or given.get(key) is None:
                continue
            name, value = prefix + key, given[key]
            if isinstance(value, list | tuple) and any(map(callable, value)):
                value = self._members.pick_if_list(name, value)
            elif not (callable(value) or isinstance(value, str)):
                value = self._members.pick_numbers(name, value, 0)
            at = k() if callable(value) else np.empty(0)
            purpose = f"{name} at {len(at)} wavenumbers from {at[:1].tolist()}"
            found[key] = self._members.cached(purpose, value, partial(tabulate, name, value, at))
        return found

    def _read_flow(self) -> None:
        given, native = self._given, self.native
        native |= self._functions("flow", given, self._wavenumbers)
        for key in given.keys() & {"vorticity", "stream_function", "topography"}:
            native[key] = self._fields.scalar(key, given[key])
        if "velocity" in given:
            native["velocity"] = self._fields.vector("velocity", given["velocity"])
        native["has_feedback"] = "feedback" in given
        if "feedback" in given:
            self.hooks.user_feedback = self._members.pick_if_list("feedback", given["feedback"])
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
        noise = as_record(RandomForcing, "random_forcing", given["random_forcing"])
        seed = self._members.pick_numbers("random_forcing.seed", noise.seed, 0)
        has_one_seed = "random_forcing_seed" not in self._members.numbers
        member = self._members.first + self._members.index
        if "member" in given and not self._members.count_is_given:
            member = whole("member", given["member"])
            if self._members.count is not None and has_one_seed:
                self.warnings.append(f"member: all members get the noise of member {member}")
        found = self._numbers("random_forcing", vars(noise), "random_forcing.")
        in_band = partial(self._wavenumbers, band=found["band"])
        self.native["random_forcing"] = {
            **found,
            **self._functions("random_forcing", vars(noise), in_band, "random_forcing."),
            "seed": whole("random_forcing.seed", seed, 0, 2**63),
            "member": member if has_one_seed else 0,
        }

    def _read_tracers(self) -> None:
        given = self._given.get("tracers", [])
        if isinstance(given, Mapping):
            given = [_named_tracer(name, value) for name, value in given.items()]
        self.native["tracers"] = []
        with_mean = partial(self._wavenumbers, has_mean=True)
        for place, one in enumerate(given if isinstance(given, list | tuple) else [given]):
            key = f"tracers[{place}]"
            is_field = not isinstance(one, Tracer | Mapping)
            tracer = Tracer(field=one) if is_field else as_record(Tracer, key, one)
            _check_name(key, tracer)
            name = tracer.name or f"tracer{place + 1}"
            self.hooks.tracer_names.append(name)
            source = read_terms(self._fields, self.hooks, f"{key}.source", tracer.source)
            self.native["tracers"].append(
                {
                    "name": name,
                    "field": self._fields.scalar(f"{key}.field", tracer.field),
                    **self._numbers("tracer.N", vars(tracer), f"{key}."),
                    **self._functions("tracer.N", vars(tracer), with_mean, f"{key}."),
                    "terms": source.fixed,
                    "formula": source.places[0],
                }
            )

    def _choice(self, name: str, known: list[str], default: str) -> int:
        """Returns the index of a keyword's value among the known words."""
        word = str(self._members.pick_if_list(name, self._given.get(name, default)))
        word = word.lower().replace("_", "-")
        if word not in known:
            raise ValueError(f"{name}: expected one of {', '.join(known)}, not {word!r}")
        return known.index(word)

    def _stepping(self) -> dict[str, Any]:
        given, native = self._given, dict[str, Any]()
        native["control"] = self._choice("control", _native.controls, "error")
        native["precision"] = self._choice("precision", _native.precisions, "double")
        implicit = given.get("implicit_forcing", False)
        native["implicit_forcing"] = bool(whole("implicit_forcing", implicit, 0, 1))
        native["switch_times"] = numbers("switch_times", given.get("switch_times", []))
        native["method"] = str(self._members.pick_if_list("method", given.get("method", "auto")))
        if "table" in given:
            try:
                native["table"] = _table(given["table"])
            except (KeyError, TypeError, IndexError) as error:
                raise ValueError(
                    "table: expected implicit and explicit, each with a, and perhaps b and d"
                ) from error
        return native
