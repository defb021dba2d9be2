"""The settings of one run of the annealing."""

from typing import NamedTuple


class Schedule(NamedTuple):
    """Each pair runs geometrically from its first value to its last, sweep by sweep.

    A sweep tries as many moves as the border has vertices, and `swaps` is the share of them that
    send something back. `size_weight` stands in for α and `imbalance_weight` multiplies γ, but
    partitions are compared at the true `alpha` and γ. After each sweep a penalty is multiplied by
    `rise` if its zone is over the limit, and by `fall` if not.
    """

    sweeps: int
    temperature: tuple[float, float]
    size_weight: tuple[float, float] = (1.0, 1.0)
    imbalance_weight: tuple[float, float] = (1.0, 1.0)
    alpha: float = 1.0
    min_penalty: float = 1.0
    max_penalty: float = 1.0
    rise: float = 1.2
    fall: float = 0.93
    swaps: float = 0.0
