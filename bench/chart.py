"""The chart of the speed-ups that have a target."""

from pathlib import Path

from matplotlib.figure import Figure


def draw(rows: list[dict[str, str]], file: Path) -> None:
    rows = [row for row in rows if row.get("Target") and "Against" in row]
    rows = [row for row in rows if row["Speed-up"][:1].isdigit()]
    ratios = [float(row["Speed-up"].replace(",", "")) for row in rows]
    targets = [float(row["Target"].split(",")[0]) for row in rows]
    figure = Figure(figsize=(9, 1.2 + 0.24 * len(rows)), layout="constrained")
    ax = figure.subplots()
    places = range(len(rows))
    ax.plot(ratios, places, "o", color="#0072B2", label="measured")
    ax.plot(targets, places, "|", color="#D55E00", markersize=11, markeredgewidth=2, label="target")
    ax.axvline(1, color="black", linewidth=0.8)
    ax.set_yticks(places, [f"{row['Work']}, against {row['Against']}" for row in rows], fontsize=8)
    ax.set(xscale="log", xlabel="the peer's time over Ravine's", ylim=(len(rows) - 0.5, -0.5))
    ax.grid(alpha=0.3)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    figure.savefig(file, dpi=100)
