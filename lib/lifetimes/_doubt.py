"""The error of a fit, as a cloud of equally plausible locations and scales.

The cloud is the posterior under a flat prior on the location and the log of the scale. For these
families its intervals have exactly their stated coverage when the sample is complete or stopped
at a failure, and close to it under other censoring.
"""

from collections.abc import Callable

import numpy as np
from scipy import integrate, special
from scipy.interpolate import Akima1DInterpolator

from lib._checks import Floats
from lib._memory import blocks
from lib._quadrature import locate

from ._families import Family, Flags

_LEVELS = (np.arange(200) + 0.5) / 200
_MOST_ROWS = 200


def cloud(family: Family, y: Floats, failed: Flags, location: float, scale: float) -> Floats:
    """Locations and scales around the fitted ones, as two rows."""
    count = failed.sum()
    if family.fixed_scale:
        levels = (np.arange(_LEVELS.size**2) + 0.5) / _LEVELS.size**2
        shift = np.log(count / special.gammaincinv(count, levels))
        return np.array([location + shift, np.ones_like(shift)])
    z, flags, weight = _grouped((y - location) / scale, failed)

    def offsets(log_slope: Floats) -> tuple[Floats, Floats]:
        slope = np.exp(log_slope)

        def log_density(offset: Floats) -> Floats:
            height = np.empty_like(offset)
            for rows in blocks(len(slope), offset.shape[1] * len(z)):
                standard = slope[rows, None, None] * z - offset[rows, :, None]
                height[rows] = family.terms(standard, flags)[0] @ weight
            return height + (count - 1) * log_slope[:, None]

        return _grid(log_density, slope * z.min() - 60, slope * z.max() + 60, 65)

    def marginal(log_slope: Floats) -> Floats:
        points, height = offsets(log_slope[0])
        return (special.logsumexp(height, axis=1) + np.log(np.ptp(points, axis=1)))[None]

    (log_slope,) = _quantiles(*_grid(marginal, np.array([-35.0]), np.array([6.0]), 65))
    offset = _quantiles(*offsets(log_slope))
    scales = np.broadcast_to(scale / np.exp(log_slope)[:, None], offset.shape)
    return np.array([location + offset * scales, scales]).reshape(2, -1)


def _grid(
    log_density: Callable[[Floats], Floats], low: Floats, high: Floats, n_points: int
) -> tuple[Floats, Floats]:
    points = np.linspace(*locate(log_density, low, high), n_points, axis=1)
    return points, log_density(points)


def _quantiles(points: Floats, height: Floats) -> Floats:
    """Evenly spaced quantiles of each row's density, after smoothing its log on a finer grid."""
    height = np.maximum(height - height.max(axis=1, keepdims=True), -60)
    fine = np.linspace(0, 1, 1025)
    smooth = Akima1DInterpolator(np.linspace(0, 1, points.shape[1]), height, axis=1)(fine)
    area = integrate.cumulative_trapezoid(np.exp(smooth), initial=0)
    # Shifting each row by its number lets one interpolation serve them all.
    row = 2 * np.arange(len(points))[:, None]
    shares = (area / area[:, -1:] + row).ravel()
    along = np.interp(_LEVELS + row, shares, np.tile(fine, len(points)))
    return points[:, :1] + along * np.ptp(points, axis=1, keepdims=True)


def _grouped(z: Floats, failed: Flags) -> tuple[Floats, Flags, Floats]:
    """Merge close values of a large sample, so that the work does not grow with it."""
    if len(z) <= _MOST_ROWS:
        return z, failed, np.ones_like(z)
    # Bins are narrowest near the fitted location, where most of the information lies.
    stretched = np.arcsinh(z)
    bins = 2 * ((stretched - stretched.min()) / np.ptp(stretched) * _MOST_ROWS).astype(int) + failed
    size = np.bincount(bins)
    (used,) = size.nonzero()
    return np.bincount(bins, z)[used] / size[used], used % 2 == 1, size[used].astype(float)
