"""Standard normal quantiles of many chances, compiled."""

from collections.abc import Callable

from perdure.basics.arrays import FloatArray
from perdure.expressions.compiled.elementary import normal_quantile
from perdure.expressions.compiled.jit import VERSION, kept_on_disk


def _to_normals(version: str) -> Callable[..., None]:
    def to_normals(chances: FloatArray) -> None:
        """In place, along one axis."""
        len(version)
        for i in range(len(chances)):
            chances[i] = normal_quantile(chances[i])

    return kept_on_disk(to_normals)


to_normals = _to_normals(VERSION)
