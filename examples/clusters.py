"""How many kinds of flower are there? Compares mixtures of one to four normal clusters by log Z.

    python3 examples/clusters.py

The data are the petals of 150 irises, without their species (Anderson, 1935, and Fisher, 1936, as
scikit-learn ships them). Needs newton-sampler and scikit-learn.
"""

from collections.abc import Callable

import newton_sampler as newton
import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, multigammaln
from sklearn.datasets import load_iris

Array = NDArray[np.float64]

# The priors, for data with a mean of 0 and a variance of 1. A cluster is expected to have a tenth
# of that variance, and a centre anywhere among the data. The clusters' shares are about equal.
VARIANCE = 0.1
CENTRE_WEIGHT = 0.1
SHARE_WEIGHT = 4.0


def mixture(points: Array, clusters: int) -> Callable[[NDArray[np.uint8]], Array]:
    """log p(points, labels), with each cluster's share, centre and covariance integrated out."""
    count, axes = points.shape
    products = (points[:, :, None] * points[:, None, :]).reshape(count, -1)
    degrees, scatter = axes + 2, VARIANCE * np.eye(axes)

    def constant(size: Array, spread: Array) -> Array:
        """Of a normal-inverse-Wishart density for a cluster, and of its part of a Dirichlet one."""
        half = (degrees + size) / 2
        volume = half * np.linalg.slogdet(spread)[1] + axes * np.log(CENTRE_WEIGHT + size) / 2
        return np.asarray(multigammaln(half, axes) - volume + gammaln(SHARE_WEIGHT + size))

    shares = gammaln(clusters * SHARE_WEIGHT) - gammaln(clusters * SHARE_WEIGHT + count)
    prior = shares - clusters * constant(np.zeros(()), scatter) - count * axes * np.log(np.pi) / 2

    def log_density(labels: NDArray[np.uint8]) -> Array:
        members = (labels[:, None, :] == np.arange(clusters)[:, None]).astype(float)
        size, total = members.sum(axis=2), members @ points
        centred = total[..., None] * total[..., None, :] / (CENTRE_WEIGHT + size)[..., None, None]
        spread = scatter + (members @ products).reshape(centred.shape) - centred
        return np.asarray(prior + constant(size, spread).sum(axis=1))

    return log_density


def sizes(labels: NDArray[np.uint8]) -> Array:
    """Of the three largest clusters, which do not depend on what the clusters are called."""
    return np.asarray(-np.sort(-(labels[:, :, None] == np.arange(4)).sum(axis=1))[:, :3])


def compare(points: Array) -> dict[int, newton.Estimates]:
    points = (points - points.mean(axis=0)) / points.std(axis=0)
    results = {}
    for clusters in range(1, 5):
        score = mixture(points, clusters)
        model = newton.Model.from_function(score, len(points), levels=clusters, exchangeable=True)
        results[clusters] = newton.sample(
            model, log_z=True, statistics={"sizes": sizes}, max_evaluations=1_000_000
        )
    return results


if __name__ == "__main__":
    results = compare(load_iris().data[:, 2:])
    log_z = np.array([result.log_z_estimate.value for result in results.values()])
    chances = np.exp(log_z - np.logaddexp.reduce(log_z))
    print("clusters    log Z  error  probability  verdict    largest clusters")
    for (clusters, result), value, chance in zip(results.items(), log_z, chances, strict=True):
        error, largest = result.log_z_estimate.standard_error, result.statistics["sizes"].mean
        figures = f"{clusters:8} {value:8.2f} {error:6.2f} {chance:12.2f}  {result.verdict:9}"
        print(figures, *(f"{size:5.1f}" for size in largest))
