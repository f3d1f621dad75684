"""What the tone operations share."""

from acutance.framework.op import HasChannels, PointOp


class ToneOp(HasChannels, PointOp):
    family = "tone"
