"""The mean of u along x, against y and time, in which jets show as stripes."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from figures.fields import MOST_FILMS, MOST_MEMBERS, Film, films_of
from results import Array, Results, thinned

MOST_TIMES = 800  # The figure has about this many pixels across.


def zonal_mean(vorticity: Array, y: Array, radius: float | None = np.inf) -> Array:
    """The mean of u along x, for this deformation radius. If the radius is None, the inversion is
    not known, and this gives the mean of the vorticity itself."""
    modes = np.fft.rfft(vorticity.mean(axis=1, dtype=np.float64))
    modes[0] = 0
    if radius is not None:
        k = 2 * np.pi * np.fft.rfftfreq(len(y), y[1])[1:]
        modes[1:] *= 1j * k / (k**2 + radius**-2)
    return np.fft.irfft(modes, len(y))


def zonal_history(film: Film, radius: float | None = np.inf) -> tuple[list[float], Array, float]:
    """The times, the means [y, time], and the speed below which a mean is only rounding."""
    times = thinned(list(film.frames), MOST_TIMES)
    means, strongest = [], 0.0
    for time in times:
        vorticity = film.frames[time]()
        means.append(zonal_mean(vorticity, film.y, radius))
        strongest = max(strongest, float(abs(vorticity).max()))
    return times, np.array(means).T, 1e-7 * strongest * film.y[-1]


def draw_zonal_means(runs: list[Results], path: Path) -> Iterator[Path]:
    most_members = MOST_MEMBERS if len(runs) == 1 else 1
    films = [
        (film, run.deformation_radius())
        for run in runs
        for film in films_of(run, "vorticity", most_members)
        if len(film.frames) > 1
    ]
    films = thinned(films, MOST_FILMS)
    if not films:
        return
    figure = Figure(figsize=(9, 0.9 + 2.4 * len(films)), layout="constrained")
    column = figure.subplots(len(films), sharex=True, squeeze=False)[:, 0]
    for axes, (film, radius) in zip(column, films, strict=True):
        times, means, rounding = zonal_history(film, radius)
        # The colours may saturate during the start-up, if that is far stronger than the rest.
        later = abs(means[:, len(times) // 4 :]).max()
        top = max(min(abs(means).max(), 1.5 * later), rounding) or 1.0
        axes.grid(False)
        style = {"cmap": "RdBu_r", "vmin": -top, "vmax": top, "rasterized": True}
        mesh = axes.pcolormesh(times, film.y, means, shading="nearest", **style)
        extend = "both" if abs(means).max() > top else "neither"
        label = "mean of the vorticity" if radius is None else "mean of u"
        figure.colorbar(mesh, ax=axes, label=label, extend=extend, pad=0.02)
        axes.set(title=f"{film.label}, {len(times)} times", ylabel="y")
    ends = [time for film, _ in films for time in film.frames]
    column[-1].set(xlabel="t", xlim=(min(ends), max(ends)))
    shows_u = all(radius is not None for _, radius in films)
    figure.suptitle(
        "Mean of u along x, without the uniform mean flow" if shows_u else "Mean along x"
    )
    figure.savefig(path)
    yield path
