"""Frees a model that holds its integrator, while the integrator holds the model's transforms.

The garbage collector cannot see through sundials4py's integrator, so it would keep that cycle for
ever. Before each full collection, this applies the collector's own test to it: if the only
references to the integrator come from the transforms, and from what only they keep alive, then
nobody can take another step, and the solver lets go of them.
"""

import gc
import sys
from collections import Counter
from ctypes import c_void_p, py_object
from types import FunctionType, ModuleType
from typing import Any
from weakref import ref

from ierk._native import library, memory_of

# This many objects are searched for one solver. A reference from any other counts as coming from
# outside.
_MOST_OBJECTS = 20000
_integrators: dict[ref[Any], int | None] = {}  # This maps each solver to its integrator's address.


def watch(solver: object, memory: c_void_p) -> None:
    _integrators[ref(solver, _integrators.pop)] = memory.value
    if _callback not in gc.callbacks:
        gc.callbacks.append(_callback)


def _held_by(holder: object) -> list[object]:
    """Lists what an object refers to, without modules, classes and a function's globals, which lead
    to everything."""
    held = [x for x in gc.get_referents(holder) if not issubclass(type(x), ModuleType | type)]
    if type(holder) is FunctionType:
        held = [x for x in held if x is not holder.__globals__ and x is not holder.__builtins__]
    return [x for x in held if gc.is_tracked(x) or type(x) in (dict, tuple) or _is_view(x)]


def _is_view(candidate: object) -> bool:
    return type(candidate).__name__ == "ARKodeView"


def _graph_from(root: object) -> tuple[list[object], dict[int, list[int]]]:
    """Returns the objects that `root` leads to, nearest first, and the ids that each refers to."""
    objects, edges, seen = [root], {}, {id(root)}
    for holder in objects:
        held = _held_by(holder) if len(objects) < _MOST_OBJECTS else []
        edges[id(holder)] = [id(x) for x in held]
        objects += {id(x): x for x in held if id(x) not in seen}.values()
        seen.update(edges[id(holder)])
    return objects, edges


def _is_abandoned(solver: ref[Any], memory: int | None) -> bool:
    objects, edges = _graph_from(solver())
    objects.append(object())  # Its count shows what the list and the counting add.
    *counts, overhead = map(sys.getrefcount, objects)
    inside = Counter(target for targets in edges.values() for target in targets)
    inside[id(objects[0])] += 1  # The integrator refers to the solver.
    alive = [key for key, n in zip(edges, counts, strict=True) if n - overhead > inside[key]]
    reached = set(alive)
    for holder in alive:
        alive += set(edges[holder]) - reached
        reached.update(edges[holder])
    return any(_is_view(x) and id(x) not in reached and _is_at(x, memory) for x in objects)


def _is_at(view: object, memory: int | None) -> bool:
    try:
        return memory_of(view).value == memory
    except (OSError, TypeError, ValueError):  # The view belongs to another stepper.
        return False


def _before_collection(phase: str, details: dict[str, int]) -> None:
    if phase != "start" or details["generation"] < 2 or sys.is_finalizing():
        return
    for solver, memory in _integrators.copy().items():
        if _is_abandoned(solver, memory) and (found := solver()) is not None:
            found._transforms = None


library.ierk_with_late_exceptions.restype = py_object
_callback = library.ierk_with_late_exceptions(py_object(_before_collection))
