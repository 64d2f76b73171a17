"""The overview: the series against time, and how the spectra evolve."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from figures.spectra import draw_evolution
from figures.start_up import fit_scale_to_rest
from results import Results, Series, legend_below, panels


def draw_column(axes: Axes, runs: list[Results], name: str) -> None:
    for index, run in enumerate(runs):
        if name in run.series:
            axes.plot(run.series["time"], run.series[name], f"C{index}", label=run.label)
        if name in run.spread:
            mean, spread = run.series[name], run.spread[name]
            style = {"color": f"C{index}", "alpha": 0.2, "linewidth": 0}
            axes.fill_between(run.series["time"], mean - spread, mean + spread, **style)
    low, high = axes.get_ylim()
    margin = max(0.0, 1e-6 * max(abs(low), abs(high)) - (high - low))  # a constant stays flat
    axes.set(
        title=name.replace("_", " ").capitalize(), xlabel="t", ylim=(low - margin, high + margin)
    )
    edges = [
        (run.series["time"], run.series[name] + side * run.spread.get(name, 0))
        for run in runs
        if name in run.series
        for side in (-1, 1)
    ]
    fit_scale_to_rest(axes, edges)


def draw_budget(axes: Axes, runs: list[Results], quantity: str, gain: str) -> None:
    """Colours tell the terms of one run apart, and otherwise the runs."""
    loss = f"{quantity}_dissipation"
    for index, run in enumerate(runs):
        series = run.series
        if loss not in series:
            continue
        gain_style, loss_style = ("C0", "k") if len(runs) == 1 else (f"C{index}--", f"C{index}")
        labels = (gain, "dissipation") if not axes.lines else (None, None)
        axes.plot(series["time"], series[f"{quantity}_{gain}"], gain_style, label=labels[0])
        axes.plot(series["time"], series[loss], loss_style, label=labels[1])
        # The energy has every term, so its order gives each one colour in all budgets.
        prefix = "energy_dissipation_"
        terms = [name.removeprefix(prefix) for name in series if name.startswith(prefix)]
        rounding = 1e-12 * abs(series[loss]).max()
        acting = [one for one in terms if np.any(np.abs(series.get(f"{loss}_{one}", 0)) > rounding)]
        for term in acting if len(runs) == 1 and len(acting) > 1 else []:
            style = f"C{1 + terms.index(term)}--"
            axes.plot(series["time"], series[f"{loss}_{term}"], style, label=f"by {term}")
    subject = quantity if gain == "injection" else f"{quantity} variance"
    axes.set(title=f"{subject.capitalize()} budget", xlabel="t")
    fit_scale_to_rest(axes, [tuple(line.get_xydata().T) for line in axes.lines])
    legend_below(axes)


def draw_steps(axes: Axes, runs: list[Series]) -> None:
    for series in runs:
        taken = series["step"] > 0
        taken[-1] &= taken.sum() < 3  # the last step is cut to fit the end
        axes.semilogy(series["time"][taken], series["step"][taken])
    low, high = axes.get_ylim()
    margin = max(1.0, np.sqrt(10 * low / high))  # a decade at least, or rounding would show
    axes.set(title="Step", xlabel="t", ylim=(low / margin, high * margin))


def draw_overview(runs: list[Results], path: Path) -> Path:
    tracers = list(dict.fromkeys(name for run in runs for name in run.tracers))
    shows_spectra = len(runs) == 1 and bool(runs[0].snapshots)
    figure, axes = panels(2 + len(tracers) + shows_spectra, 3)
    has_topography = all("potential_enstrophy" in run.series for run in runs)
    third = "potential_enstrophy" if has_topography else "palinstrophy"
    for panel, name in zip(axes[0], ("energy", "enstrophy", third), strict=True):
        draw_column(panel, runs, name)
    draw_budget(axes[1, 0], runs, "energy", "injection")
    draw_budget(axes[1, 1], runs, "enstrophy", "injection")
    draw_steps(axes[1, 2], [run.series for run in runs])
    for row, name in zip(axes[2:], tracers, strict=False):
        draw_column(row[0], runs, f"{name}_mean")
        draw_column(row[1], runs, f"{name}_variance")
        draw_budget(row[2], runs, name, "production")
    if shows_spectra:
        draw_evolution(list(axes[-1]), runs[0])
    if len(runs) > 1:
        legend_below(axes[0, 1], 2)
    title = [runs[0].label] if len(runs) == 1 else []
    if any(run.spread for run in runs):
        title.append("means over the members, with one standard deviation")
    figure.suptitle(": ".join(title))
    figure.savefig(path)
    return path
