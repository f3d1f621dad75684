"""How close an image is to a reference."""

from acutance.metrics.scores import MetricName, Scores, score
from acutance.metrics.structure import SsimWindow

__all__ = ["MetricName", "Scores", "SsimWindow", "score"]
