"""How many kinds of iris are there? Compares mixtures of one to four clusters by log Z.

    python3 examples/clusters.py

The data are the widths of 75 petals, without their species (half of those of Anderson, 1935, as
scikit-learn ships them). Needs newton-sampler and scikit-learn.
"""

from collections.abc import Callable

import newton_sampler as newton
import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, softmax
from sklearn.datasets import load_iris

Array = NDArray[np.float64]

CLUSTERS = range(1, 5)

# The priors, for data with a mean of 0 and a variance of 1. A centre lies about 0, with ten times
# the variance that its points have about it. That is inverse gamma, and the shares are Dirichlet.
CENTRE_WEIGHT = 0.1
SHAPE, RATE = 1.0, 1.0
SHARE_WEIGHT = 4.0


def mixture(points: Array, clusters: int) -> Callable[[NDArray[np.uint8]], Array]:
    """log p(points, labels), with the shares, the centres and their one variance integrated out."""
    shape, squares = SHAPE + len(points) / 2, points @ points
    of_variance = gammaln(shape) - gammaln(SHAPE) + SHAPE * np.log(RATE)
    of_shares = gammaln(clusters * SHARE_WEIGHT) - gammaln(clusters * SHARE_WEIGHT + len(points))
    constant = of_variance + of_shares - len(points) * np.log(2 * np.pi) / 2
    sizes = np.arange(len(points) + 1)
    of_size = gammaln(SHARE_WEIGHT + sizes) - gammaln(SHARE_WEIGHT)
    of_size -= np.log1p(sizes / CENTRE_WEIGHT) / 2

    def log_density(labels: NDArray[np.uint8]) -> Array:
        members = labels[:, None, :] == np.arange(clusters)[:, None]
        size, total = members.sum(axis=2), members @ points
        residual = squares - (total**2 / (CENTRE_WEIGHT + size)).sum(axis=1)
        fit = -shape * np.log(RATE + residual / 2)
        return np.asarray(constant + of_size[size].sum(axis=1) + fit)

    return log_density


def smallest(labels: NDArray[np.uint8]) -> Array:
    """The size of the smallest cluster that has a point, whatever the clusters are called."""
    sizes = (labels[:, :, None] == np.arange(max(CLUSTERS))).sum(axis=1)
    return np.asarray(np.where(sizes > 0, sizes, labels.shape[1]).min(axis=1))


def compare(data: Array, steps: int = 20_000) -> None:
    points, results = (data - data.mean()) / data.std(), []
    for clusters in CLUSTERS:
        score = mixture(points, clusters)
        model = newton.Model.from_function(score, len(points), clusters, exchangeable=True)
        statistics = {"smallest": smallest}
        results.append(
            newton.sample(model, log_z=True, statistics=statistics, steps=steps, temperatures=1)
        )

    estimates = [result.to_dict()["log_z_estimate"] for result in results]
    log_prior = -gammaln(np.add(CLUSTERS, 1))  # Poisson, with a mean of 1
    chances = softmax([estimate["value"] for estimate in estimates] + log_prior)
    print("clusters    log Z  error  probability  smallest  verdict")
    for clusters, result, estimate, chance in zip(
        CLUSTERS, results, estimates, chances, strict=True
    ):
        figures = f"{estimate['value']:8.2f} {estimate['standard_error']:6.2f} {chance:12.2f}"
        print(f"{clusters:8} {figures} {result.statistics['smallest'].mean:9.0f}  {result.verdict}")


if __name__ == "__main__":
    compare(load_iris().data[::2, 3])
