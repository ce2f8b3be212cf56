"""Sample and optimise over discrete variables, given only a function that scores a state.

>>> import newton_sampler as newton
>>> model = newton.Model.from_function(lambda states: states @ [1.0, -2.0], 2)
>>> newton.sample(model).marginal(0).round(2)
array([0.27, 0.73])
>>> newton.optimize(model, steps=10).state
array([1, 0], dtype=uint8)
"""

from ._chain import Chain
from ._estimates import Estimates
from ._infer import infer
from ._model import Model
from ._native import VERSION as __version__
from ._optimum import Optimum
from ._runs import optimize, sample
from ._task_results import Location, Retrieval, Summary
from ._tasks import locate, retrieve, summarize
from ._warnings import ConvergenceWarning

__all__ = [
    "Chain",
    "ConvergenceWarning",
    "Estimates",
    "Location",
    "Model",
    "Optimum",
    "Retrieval",
    "Summary",
    "__version__",
    "infer",
    "locate",
    "optimize",
    "retrieve",
    "sample",
    "summarize",
]
