"""Spectra and fluxes: at several times, and averaged over time."""

from fractions import Fraction
from itertools import cycle
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from results import Array, Results, counted, legend_below, panels, read_variables, thinned

PROFILES = ("energy_spectrum", "energy_flux", "enstrophy_flux")


def label_profile(axes: Axes, name: str, decades: int) -> None:
    axes.set(title=name.replace("_", " ").capitalize(), xlabel="k", xscale="log")
    peak = max(float(np.max(line.get_ydata())) for line in axes.lines)
    if name.endswith("spectrum") and peak > 0:
        least = min(float(np.min(line.get_ydata())) for line in axes.lines)
        axes.set(yscale="log", ylim=(max(peak / 10**decades, least / 3), 20 * peak))


def draw_evolution(row: list[Axes], run: Results) -> None:
    times = thinned(list(run.snapshots), 6)
    for index, time in enumerate(times):
        k, *profiles = read_variables(run.snapshots[time], "k", *PROFILES)
        colour = mpl.colormaps["viridis_r"]((index + 1) / len(times))
        for axes, profile in zip(row, profiles, strict=True):
            axes.plot(k, profile, color=colour, label=f"t = {time:.4g}")
    for axes, name in zip(row, PROFILES, strict=True):
        label_profile(axes, name, 13)
    legend_below(row[0])


def has_spectra(run: Results, window: list[float] | None) -> bool:
    if window and run.averages and not run.snapshots:
        raise ValueError(f"--average needs snapshots, and {run.folder} has none; leave it out")
    return bool(run.snapshots or run.averages)


def averaged(run: Results, names: list[str], window: list[float] | None) -> tuple[list[Array], str]:
    """The wavenumbers, the averaged profiles, and what they rest on. They are the run's own
    averages unless a window is given, and else those of the snapshots by the trapezoidal rule."""
    if run.averages and not window:
        return [run.averages.profiles[name] for name in ("k", *names)], run.averages.basis
    first, last = window or ((min(run.snapshots) + max(run.snapshots)) / 2, max(run.snapshots))
    times = np.array([time for time in run.snapshots if first <= time <= last])
    if not len(times):
        raise ValueError(f"{run.folder} has no snapshot from t = {first:g} to {last:g}")
    edges = np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]])
    stack = [np.array(read_variables(run.snapshots[time], "k", *names)) for time in times]
    means = np.average(stack, axis=0, weights=np.diff(edges) if len(times) > 1 else None)
    span = " to ".join(dict.fromkeys(f"{time:.6g}" for time in times[[0, -1]]))
    return [np.atleast_1d(mean) for mean in means], f"t = {span}, {counted(len(times), 'snapshot')}"


def forced_wavenumbers(k: Array, enstrophy_flux: Array) -> tuple[float, float]:
    """Estimates the forced band as the shell in which the enstrophy's flux rises most."""
    source = float(k[np.argmax(np.diff(enstrophy_flux, prepend=0))])
    return source, source


def cascade(
    k: Array, spectrum: Array, band: tuple[float, float], slope: float
) -> NDArray[np.bool_]:
    """Which shells a slope belongs to. Energy goes to those below the forcing, with a slope near
    -5/3. Enstrophy and a tracer's variance go to those above it, with -3 and -1."""
    low, high = band
    if not -2.3 < slope < -1.3:
        return np.asarray((k >= 1.2 * high) & (k <= 5 * high) & (spectrum > 1e-9 * spectrum.max()))
    below = (k < low) & (k >= low / 8)
    from_peak = below & (k >= k[np.argmax(np.where(below, spectrum, 0))])
    return np.asarray(from_peak if from_peak.sum() > 1 else below)


def draw_slopes(
    axes: Axes, k: Array, spectrum: Array, band: tuple[float, float], slopes: list[float]
) -> None:
    """Draws each slope above the spectrum, along its own cascade, if there is room for it."""
    for slope, style in zip(slopes, cycle(("k--", "k:", "k-."))):
        shells = cascade(k, spectrum, band, slope) & (spectrum > 0)
        if shells.sum() < 2:
            continue
        span = k[shells][[0, -1]]
        line = 2 * (spectrum * k**-slope)[shells].max() * span**slope
        power = Fraction(slope).limit_denominator(12)
        axes.plot(span, line, style, linewidth=0.9, label=f"$k^{{{power}}}$")


def draw_average_spectra(
    runs: list[Results], path: Path, window: list[float] | None, slopes: list[float]
) -> Path:
    drawn = [run for run in runs if has_spectra(run, window)]
    tracers = dict.fromkeys(f"{name}_spectrum" for run in drawn for name in run.tracers)
    names = [*PROFILES, *tracers]
    figure, grid = panels((len(names) + 2) // 3, 3)
    if len(runs) > 1:  # Each run has a line in the legends.
        figure.set_figheight(figure.get_figheight() + 0.17 * len(grid) * (len(drawn) + 1))
    axes = dict(zip(names, grid.flat, strict=False))
    for spare in grid.flat[len(names) :]:
        spare.remove()
    for run in drawn:
        own = [*PROFILES, *(f"{name}_spectrum" for name in run.tracers)]
        (k, *profiles), basis = averaged(run, own, window)
        label = f"{run.label}: {basis}" if len(runs) > 1 else run.label
        for name, profile in zip(own, profiles, strict=True):
            axes[name].plot(k, profile, f"C{runs.index(run)}", label=label)
    flux = map(np.asarray, axes["enstrophy_flux"].lines[0].get_data())
    band = drawn[0].forcing_band() or forced_wavenumbers(*flux)
    for name, panel in axes.items():
        label_profile(panel, name, 7)
        if name.endswith("spectrum"):
            k, spectrum = (np.asarray(values) for values in panel.lines[0].get_data())
            draw_slopes(panel, k, spectrum, band, slopes if name in PROFILES else [-1])
            legend_below(panel, 1 if len(runs) > 1 else 3)
    figure.suptitle("Averages over time" + (f": {basis}" if len(runs) == 1 else ""))
    figure.savefig(path)
    return path
