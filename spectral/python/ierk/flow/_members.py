"""Which share of each setting belongs to one member of an ensemble."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ierk.flow._planes import in_order_of_axes, role_of
from ierk.flow._values import emit, real_array

DRIVES = ("forcing", "force", "amplitude", "source")
Result = TypeVar("Result")


class Members:
    """Picks one member's share of each setting, and learns on the way how many there are."""

    def __init__(self, count: int | None = None) -> None:
        self.index = 0
        self.first = 0  # This is the number of the member with the index 0.
        self.count = count
        self.count_is_given = count is not None
        self.counted_by = "members"
        self.numbers: dict[str, NDArray[Any]] = {}  # These differ from member to member.
        self.differ_in_settings = False  # The members differ in more than their fields.
        self._labels: tuple[str, list[Any]] | None = None
        self._results: dict[tuple[str, int], tuple[Any, Any]] = {}

    def cached(
        self,
        purpose: str,
        value: Any,
        work: Callable[[], Result],
        is_shared: Callable[[Result], bool] = lambda _: True,
    ) -> Result:
        """Does some work on a given value for the first member, and keeps it for the others."""
        key = purpose, id(value)
        result: Result = self._results[key][1] if key in self._results else work()
        # What only a later member meets is its own, and keeping it would take ever more memory.
        if self.index == 0 and key not in self._results and is_shared(result):
            self._results[key] = value, result  # While the value lives, no other has its id.
        return result

    def check_labels(self, name: str, value: Any) -> None:
        """Members are paired by their positions, which their labels must not contradict."""
        if not isinstance(value, xr.DataArray):
            return
        for dimension in value.dims:
            if role_of(dimension) == "members" and dimension in value.coords:
                labels = value[dimension].values.tolist()
                other, earlier = self._labels = self._labels or (name, labels)
                if labels != earlier and sorted(labels, key=str) == sorted(earlier, key=str):
                    raise ValueError(f"{name}: its members are in another order than {other}'s")
            if "time" in str(dimension).lower() and name.endswith(DRIVES):
                advice = "to follow it in time, give a function of t"
                emit([f"{name}: its dimension {dimension!r} makes members; {advice}"])

    def pick(self, name: str, values: Any) -> Any:
        if self.count is None:
            self.count, self.counted_by = len(values), name
        if len(values) != self.count:
            raise ValueError(
                f"{name}: it has {len(values)} members, but {self.counted_by} has {self.count}"
            )
        if self.count == 0:
            raise ValueError(f"{name}: it has no members")
        return values[self.index]

    def pick_numbers(self, name: str, value: Any, rank: int) -> NDArray[Any]:
        """Returns this member's number (rank 0) or pair (rank 1). One more axis makes members."""
        if self.index == 0:
            self.check_labels(name, value)
        array = self.cached("numbers", value, lambda: real_array(name, in_order_of_axes(value)))
        if array.ndim != rank + 1:
            return array
        if rank == 0:
            self.numbers[name.replace(".", "_")] = array
        return np.asarray(self.pick_if_list(name, array))

    def pick_if_list(self, name: str, value: Any) -> Any:
        """Returns this member's name or function. A list of them makes members."""
        if not isinstance(value, list | tuple | np.ndarray):
            return value
        self.differ_in_settings = True
        return self.pick(name, value)
