"""The settings of a run as plain values, for the attributes of its results and for restarts."""

import json
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ierk.flow import _native
from ierk.flow._callbacks import Hooks
from ierk.flow._values import Array

# Functions of the time are compared at these shares of a run, which avoid round numbers.
_PROBED_SHARES = (0.0, 0.0137, 0.1459, 0.3820, 0.6180, 0.8541, 0.9863)
_VARIES = "differs among the members"


def irregular_values(size: int, number: int) -> Array:
    """Returns irregular values between 0 and 1, which are the same on every machine and in every
    release of NumPy."""
    counts = np.arange(1 + number, 1 + number + size, dtype=np.uint64)
    mixed = counts * counts * np.uint64(0x9E3779B97F4A7C15)
    return np.asarray((mixed >> np.uint64(11)) / 2.0**53, np.float64)


def _fingerprint(values: Any) -> list[float]:
    """Returns the norm and two projections, which unlike a hash survive a change of rounding."""
    flat = np.nan_to_num(np.ravel(values), nan=0, posinf=0, neginf=0)
    projections = [(flat * (irregular_values(flat.size, n) - 0.5)).sum() for n in (0, 1000)]
    return [math.sqrt((flat * flat).sum()), *map(float, projections)]


class ProbedHooks(Hooks):
    """Shows the feedback a fixed state that belongs to no run."""

    def fields(self, *names: str) -> Array:
        size = math.prod(self.grid.shape)
        values = np.stack([irregular_values(size, sum(name.encode())) for name in names])
        return values.reshape(self.grid.shape if len(names) == 1 else (-1, *self.grid.shape))

    def probe_feedback(self, time: float) -> list[Array]:
        try:
            with np.errstate(all="ignore"):
                terms = self.feedback(time)
            return [np.broadcast_to(term, self.grid.shape) for term in terms if term is not None]
        except Exception:  # The feedback may refuse a state that no run would reach.
            return []


def _owners(native: Mapping[str, Any]) -> dict[str, list[tuple[str, Mapping[str, Any]]]]:
    """Maps each table of the library's settings to the dicts that hold its values, each with a
    prefix for their names."""
    owners = {table: [("", native)] for table in ("flow", "time", "ats")}
    owners["tracer.N"] = [(f"{one['name']}_", one) for one in native["tracers"]]
    if "random_forcing" in native:
        owners["random_forcing"] = [("random_forcing_", native["random_forcing"])]
    return owners


def _functions_of_k(native: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the functions of k that are given, each as a table or as a number."""
    owners = _owners(native)
    return {
        prefix + name: given[name]
        for table, _, name in (key.rpartition(".") for key in _native.function_settings)
        for prefix, given in owners.get(table, [])
        if name in given
    }


def _logarithms(values: Array) -> Array:
    """A function of k may span many decades, and a change in its small values must show too."""
    finite = np.nan_to_num(values, posinf=0, neginf=0).clip(-1e200, 1e200)
    return np.asarray(np.arcsinh(1e30 * finite))


def _numbers(native: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the library's settings that have an effect, with their defaults."""
    owners = _owners(native)
    found = {name: one for name, one in _functions_of_k(native).items() if isinstance(one, float)}
    for key, default in _native.defaults_in_effect(dict(native)).items():
        table, _, name = key.rpartition(".")
        for prefix, given in owners.get(table, []):
            found[prefix + name] = given.get(name, default[0] if len(default) == 1 else default)
    return found


def _inputs(
    native: Mapping[str, Any], hooks: Hooks, times: list[float]
) -> dict[str, tuple[str, Callable[[], Any]]]:
    """Maps each field and function to its kind and to a function that samples it."""
    found: dict[str, tuple[str, Callable[[], Any]]] = {}

    def add_field(name: str, values: Any) -> None:
        found[name] = "a field", lambda: values

    def add_terms(name: str, terms: list[dict[str, Any]], formulas: list[int | None]) -> None:
        for place, term in enumerate(terms):
            label = name if place == 0 else f"{name}_{place + 1}"
            add_field(label, term["field"])
            if term["amplitude"] is not None:
                add_amplitude(f"{label}_amplitude", term["amplitude"])
        if any(index is not None for index in formulas):
            found[f"{name}_function"] = (
                "a function of x, y and t",
                lambda: [_fingerprint(hooks.on_grid(formulas, time)) for time in times],
            )

    def add_amplitude(name: str, index: int) -> None:
        found[name] = "a function of t", lambda: [hooks.amplitude(index, time) for time in times]

    for name in ("vorticity", "velocity", "stream_function"):
        if name in native:
            add_field(f"initial_{name}", native[name])
    if "topography" in native:
        add_field("topography", native["topography"])
    for name, table in _functions_of_k(native).items():
        if isinstance(table, dict):
            found[name] = "a function of k", partial(_logarithms, table["values"])
    for name, formulas in ("forcing", [native["formula"]]), ("force", native["force_formulas"]):
        add_terms(name, [term for term in native["terms"] if term["name"] == name], formulas)
    for tracer in native["tracers"]:
        add_field(f"initial_{tracer['name']}", tracer["field"])
        add_terms(f"{tracer['name']}_source", tracer["terms"], [tracer["formula"]])
    if native["has_feedback"]:
        probed = ProbedHooks(hooks.grid, hooks.tracer_names, user_feedback=hooks.user_feedback)
        found["feedback"] = "a function", lambda: probed.probe_feedback(times[0])
    return found


def _plain_settings(native: Mapping[str, Any], end: float) -> dict[str, Any]:
    grid = native["grid"]
    found = {
        "points": list(grid.points),
        "length": list(grid.length),
        "dealias": int(grid.dealias),
        "method": native["method"],
        "control": _native.controls[native["control"]],
        "precision": _native.precisions[native.get("precision", 0)],
        "implicit_forcing": int(native.get("implicit_forcing", False)),
        **_numbers(native),
    }
    for name in ("breakpoints", "switch_times"):
        found[name] = sorted(time for time in native.get(name, []) if time < end)
    if "table" in native:
        found["table"] = json.dumps(native["table"])
    if native["tracers"]:
        found["tracers"] = ", ".join(tracer["name"] for tracer in native["tracers"])
    if noise := native.get("random_forcing"):
        # Not every file format has attributes of 64 bits.
        found["random_forcing_seed"] = (
            noise["seed"] if noise["seed"] < 2**31 else str(noise["seed"])
        )
        found["random_forcing_member"] = noise["member"]
    return {name: value for name, value in found.items() if value != []}


def kinds_of_inputs(native: Mapping[str, Any], hooks: Hooks) -> dict[str, str]:
    """Returns the attributes that say which fields and functions a run has."""
    return {name: kind for name, (kind, _) in _inputs(native, hooks, []).items()}


def attributes_of(native: Mapping[str, Any], hooks: Hooks) -> dict[str, Any]:
    """Returns the settings as numbers, lists and texts, which NetCDF and Zarr can both hold."""
    kinds = kinds_of_inputs(native, hooks)
    return _plain_settings(native, math.inf) | kinds | {"source": f"ierk {_native.version}"}


def common_attributes(first: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
    """Merges the attributes of an ensemble's first members with those of one more."""
    common = {
        name: first[name] if first.get(name) == other.get(name) else _VARIES
        for name in first | other
    }
    if "random_forcing_member" in first:  # The other members count on from the first.
        common["random_forcing_member"] = first["random_forcing_member"]
    return common


def fingerprints_of(native: Mapping[str, Any], hooks: Hooks, end: float) -> dict[str, Any]:
    """Returns what decides a member's run up to the time `end`. It calls the user's functions."""
    times = [native["start"] + share * (end - native["start"]) for share in _PROBED_SHARES]
    return _plain_settings(native, end) | {
        name: {"fingerprint": _fingerprint(sample())}
        for name, (_, sample) in _inputs(native, hooks, times).items()
    }


def refuse_changes(stored: Mapping[str, Any], given: Mapping[str, Any], where: str = "") -> None:
    for name in {**stored, **given}:
        old, new = stored.get(name, "none"), given.get(name, "none")
        if isinstance(old, dict) and isinstance(new, dict):
            old, new = old["fingerprint"], new["fingerprint"]
            if np.allclose(old, new, rtol=0, atol=1e-11 * old[0], equal_nan=True):
                continue
            change = "other values"
        elif old == new:
            continue
        else:
            old, new = ("one" if isinstance(value, dict) else value for value in (old, new))
            change = f"{old}, and this one has {new}"
        raise ValueError(
            f"{name}: the stored run has {change}{where}. A restart needs the same settings; "
            "to change them, start another output from the last fields"
        )
