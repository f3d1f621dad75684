"""Runs the repairs that the diagnosis calls for."""

from dataclasses import replace
from typing import Any, Literal

from acutance.analysis.blur.cure import SMALLEST_SHAKEN_SIDE
from acutance.analysis.diagnosis.damage import Damage, find_damage
from acutance.analysis.diagnosis.findings import Finding, damage_findings
from acutance.framework.context import Context
from acutance.framework.op import Cost, Op
from acutance.framework.source import Source
from acutance.image import Shape
from acutance.ops import all_ops
from acutance.ops.restoration.deblurring.blind import NOT_MENDED, WEAK_EVIDENCE

_DEAR_REPAIRS = ("denoise", "remove_impulses", "notch")
_LOOKING = Cost(10, 8, fixed_seconds=0.01)
"""Its memory is the float copies that one repair hands to the next."""


class AutoRestore(Op):
    """Find what has damaged the image and repair that alone. A clean image comes back as it is.

    It runs the repairs that `/v1/analyze` suggests, in their order: dead lines, salt and pepper, periodic
    interference, stripes, noise, JPEG artefacts, and camera shake, motion or defocus. A deblurred result is checked
    before it is kept. Softness, contrast and lighting are matters of taste, and stay. The estimate `steps` lists each
    repair with its parameters and its reason.
    """

    op: Literal["auto_restore"] = "auto_restore"
    also_called = ("restore", "repair", "fix", "auto", "enhance")
    family = "restoration"

    @property
    def tunes_itself(self) -> bool:
        return True

    def run(self, source: Source, context: Context) -> Source:
        damage = find_damage(source.image())
        reports: list[dict[str, Any]] = []
        repairs = _repairs(damage)
        while len(reports) < len(repairs):
            finding, fields = repairs[len(reports)]
            step = all_ops()[fields["op"]].model_validate(fields)
            own = replace(context, resolved={}, estimates={}, notices=[])
            result = step.run(source, own)
            if finding.code == "blur" and any(notice.code in (NOT_MENDED, WEAK_EVIDENCE) for notice in own.notices):
                context.warn(
                    NOT_MENDED,
                    "The image is blurred, but undoing that did not clearly improve it, so the blur was left. "
                    "To see the attempt, run blind_deconvolve.",
                )
                # Deblurring comes last, and would have dealt with any noise too.
                repairs = _repairs(replace(damage, blur_cure=None))
                continue
            source = result
            context.notices += own.notices
            given = {name: value for name, value in fields.items() if name != "op"}
            report = {"op": step.op, "parameters": given | own.resolved, "estimates": own.estimates}
            reports.append(report | {"finding": finding.code, "reason": finding.detail})
        context.estimate(steps=reports)
        return source

    def cost(self, shape: Shape) -> Cost:
        """Which repairs will run is not known yet, so this is for looking and then for the dearest one."""
        names = _DEAR_REPAIRS + ("blind_deconvolve",) * (min(shape.rows, shape.columns) >= SMALLEST_SHAKEN_SIDE)
        repairs = [all_ops()[name].model_validate({"op": name}).cost(shape) for name in names]
        dearest = max(repairs, key=lambda cost: cost.fixed_seconds + cost.nanoseconds * shape.samples / 1e9)
        memory = _LOOKING.bytes + max(cost.bytes for cost in repairs)
        return Cost(_LOOKING.nanoseconds + dearest.nanoseconds, memory, _LOOKING.fixed_seconds + dearest.fixed_seconds)


def _repairs(damage: Damage) -> list[tuple[Finding, dict[str, Any]]]:
    return [(finding, finding.step) for finding in damage_findings(damage) if finding.repair and finding.step]
