"""A vertical scale on which a start-up transient does not squeeze the rest of a series."""

import numpy as np
from matplotlib.axes import Axes

from results import Array

Curve = tuple[Array, Array]  # These are the times and the values.


def after(curve: Curve, share: float) -> Array:
    """The finite values after that share of the curve's time."""
    times, values = curve
    is_late = times >= times[0] + share * (times[-1] - times[0])
    return np.asarray(values[is_late & np.isfinite(values)])


def fluctuates(values: Array) -> bool:
    """Whether the values go up and down by more than a steady state's error."""
    height = np.ptp(values)
    return bool(height > 1e-4 * abs(values).max() and abs(np.diff(values)).sum() > 1.5 * height)


def fit_scale_to_rest(axes: Axes, curves: list[Curve]) -> None:
    """Series that go on fluctuating get the scale of those fluctuations, and the title says what
    that cuts off. Series that fall far and stay down get a logarithmic scale."""
    curves = [one for one in curves if len(one[0]) >= 10 and after(one, 0.5).any()]
    if not curves:
        return
    whole, late = (np.concatenate([after(one, share) for one in curves]) for share in (0, 0.5))
    keeps_moving = any(fluctuates(after(one, 0.5)) for one in curves)
    for share in (0.05, 0.15, 0.3):
        rest = np.concatenate([after(one, share) for one in curves])
        height = np.ptp(rest)
        if keeps_moving and 2.5 * height < np.ptp(whole) and height < 2 * np.ptp(late):
            low, high = rest.min() - 0.15 * height, rest.max() + 0.15 * height
            beyond = [f"{end:.3g}" for end in (whole.min(), whole.max()) if not low <= end <= high]
            title = f"{axes.get_title()}\n(the start-up reaches {' and '.join(beyond)})"
            axes.set(title=title, ylim=(low, high))
            return
    peak = abs(whole).max()
    if peak <= 8 * abs(rest).max():
        return
    if rest.min() > 0 and whole.min() >= 0:
        axes.set(yscale="log", ylim=(max(rest.min(), 1e-12 * peak) / 2, 2 * peak))
    else:
        linear_part = 10 ** np.ceil(np.log10(max(abs(rest).max(), 1e-4 * peak)))
        axes.set_yscale("symlog", linthresh=linear_part)
        axes.autoscale(axis="y")
