"""A QUBO through the dimod sampler: split parcels into two loads of equal weight.

    python3 examples/partition.py

Needs newton-sampler and dimod.
"""

import dimod
from newton_sampler.dimod import NewtonSampler

WEIGHTS = [412, 97, 263, 158, 731, 344, 589, 46, 875, 220, 503, 668, 129, 391, 754, 62]

# Each bit says whether a parcel is in the first load.
first_load = dimod.quicksum(weight * dimod.Binary(parcel) for parcel, weight in enumerate(WEIGHTS))
qubo = (2 * first_load - sum(WEIGHTS)) ** 2

if __name__ == "__main__":
    best = NewtonSampler().sample(qubo, num_reads=10, seed=0).first.sample
    for side in (1, 0):
        load = [weight for parcel, weight in enumerate(WEIGHTS) if best[parcel] == side]
        print(sum(load), "=", " + ".join(map(str, load)))
