"""The picture on the performance page: how many limits each system gets right within a given time."""

from pathlib import Path

COLOURS = {"metaexp": "#0b57a4", "Giac": "#d9730d", "Maxima": "#2e8b57", "SymPy": "#9b4f96"}
STYLES = {"metaexp": "-", "Giac": "--", "Maxima": "-.", "SymPy": ":"}
TICKS = {1e-4: "0.1 ms", 1e-3: "1 ms", 1e-2: "10 ms", 1e-1: "100 ms", 1: "1 s"}
LEFT, RIGHT = 3e-5, 3.0


def draw(times: dict[str, dict[str, list[float]]], sizes: dict[str, int], path: Path) -> None:
    """One panel for each group. `times[group][system]` holds the seconds of the right answers."""
    from matplotlib.figure import Figure  # only this section needs matplotlib

    figure = Figure(figsize=(9, 6), layout="constrained")
    panels = figure.subplots(2, 2, sharey=True).flat
    for panel, (group, systems) in zip(panels, times.items(), strict=True):
        for name, seconds in systems.items():
            shares = [100 * k / sizes[group] for k in (*range(len(seconds) + 1), len(seconds))]
            style = {"color": COLOURS[name], "linestyle": STYLES[name], "linewidth": 2.4 if name == "metaexp" else 1.6}
            panel.step([LEFT, *sorted(seconds), RIGHT], shares, where="post", label=name, **style)
        panel.set(title=f"{group} ({sizes[group]} limits)", xscale="log", xlim=(LEFT, RIGHT), ylim=(0, 103))
        panel.set_xticks(list(TICKS), list(TICKS.values()))
        panel.minorticks_off()
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("time allowed for one limit", fontsize="medium")
    figure.supylabel("limits answered rightly (%)", fontsize="medium")
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)
