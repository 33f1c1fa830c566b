import numpy as np
from matplotlib.axes import Axes

from ravine._analysis.stationary import stationary_points
from ravine._objectives.algebra import Quadratic
from ravine.plot import _style


def secular(quadratic: Quadratic, *, radius: float = 1.0, ax: Axes | None = None) -> Axes:
    """Draw Ψ(μ) = ‖(A + μI)⁻¹b‖², with its poles, and the stationary points by kind.

    They lie where Ψ = radius², or at an eigenvalue whose eigenspace is orthogonal to b.

    Parameters
    ----------
    quadratic : Quadratic
        The objective.
    radius : float
        The sphere's radius.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
    """
    points = stationary_points(quadratic, radius=radius)
    values, vectors = np.linalg.eigh(quadratic.A @ np.eye(quadratic.n))
    parts = vectors.T @ quadratic.b
    is_pole = abs(parts) > 1e-13 * np.linalg.norm(parts)
    poles, parts, level = -values[is_pole], parts[is_pole], radius**2

    marks = np.r_[-values, [point.multiplier for point in points]]
    margin = 0.15 * (np.ptp(marks) or 1)
    mu = np.unique(np.r_[np.linspace(marks.min() - margin, marks.max() + margin, 2000), marks])
    with np.errstate(divide="ignore", over="ignore"):
        psi = sum(
            ((part / (mu - pole)) ** 2 for part, pole in zip(parts, poles, strict=True)), 0 * mu
        )

    ax = _style.axes(ax)
    ax.plot(mu, np.minimum(psi, 1e4 * level), color=_style.BLUE, label="Ψ(μ)")
    ax.axhline(level, color="black", linewidth=1, label="radius²")
    limits = (level / 30, level * 100)
    if poles.size:
        ax.vlines(poles, *limits, colors="grey", linestyles=":", linewidths=1, label="poles")
    _style.mark_by_kind(ax, points, lambda point: (point.multiplier, level))
    ax.set(ylim=limits, xlim=(mu[0], mu[-1]), xlabel="multiplier μ", ylabel="Ψ(μ) = ‖(A + μI)⁻¹b‖²")
    ax.set_yscale("log")
    return _style.legend(ax)
