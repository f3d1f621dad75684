"""Runs the repairs that the diagnosis calls for."""

from dataclasses import replace
from typing import Literal

from acutance.analysis.diagnosis.damage import find_damage
from acutance.analysis.diagnosis.findings import damage_findings
from acutance.framework.context import Context
from acutance.framework.op import Cost, Op
from acutance.framework.source import Source
from acutance.image import Shape
from acutance.ops import all_ops


class AutoRestore(Op):
    """Find what has damaged the image and repair that alone. A clean image comes back as it is.

    It runs the repairs that `/v1/analyze` suggests, in their order: dead lines, salt and pepper, periodic
    interference, stripes, Gaussian noise, motion or defocus. Softness, contrast and lighting are matters of taste, and
    stay. The estimate `steps` lists each repair with its parameters and its reason. A noisy image takes as long as
    `denoise` does.
    """

    op: Literal["auto_restore"] = "auto_restore"
    also_called = ("restore", "repair", "fix", "auto", "enhance")
    family = "restoration"

    @property
    def tunes_itself(self) -> bool:
        return True

    def run(self, source: Source, context: Context) -> Source:
        reports = []
        for finding in list(damage_findings(find_damage(source.image()))):
            if not (finding.repair and finding.step):
                continue
            step, own = (
                all_ops()[finding.step["op"]].model_validate(finding.step),
                replace(context, resolved={}, estimates={}),
            )
            source = step.run(source, own)
            given = {name: value for name, value in finding.step.items() if name != "op"}
            report = {"op": step.op, "parameters": given | own.resolved, "estimates": own.estimates}
            reports.append(report | {"finding": finding.code, "reason": finding.detail})
        context.estimate(steps=reports)
        return source

    def cost(self, shape: Shape) -> Cost:
        # The time is that of looking, since a clean image needs no more. The memory is that of the hungriest repair.
        return Cost(5, 36, fixed_seconds=0.01)
