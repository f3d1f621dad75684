"""Errors, names and scores as they are shown on a terminal."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from acutance.errors import AcutanceError

if TYPE_CHECKING:
    from acutance.pipeline.report import OutputReport


def printable(text: object) -> str:
    """With control characters escaped, so that a file's name cannot drive the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in str(text))


def describe_error(error: AcutanceError) -> str:
    if len(error.errors) < 2:
        return printable(error.detail)
    return "The pipeline has faults:" + "".join(f"\n  {printable(f'{e.pointer}: {e.detail}')}" for e in error.errors)


def describe_scores(output: "OutputReport") -> str:
    """A score against the input says how much was changed: a good repair of a bad picture scores low."""
    metrics = output["metrics"]
    if output.get("compared_with") != "upload" or metrics.get("identical"):
        return describe_metrics(metrics)
    if all(value is None for value in metrics.values()):
        return ""
    return f"{describe_metrics(metrics)}  (amount of change; give --reference to score quality)"


def describe_metrics(metrics: Mapping[str, float | bool | None]) -> str:
    words = []
    for name, value in metrics.items():
        if name in ("psnr", "snr"):
            shown = f"{value:.2f} dB" if value is not None else "inf" if metrics.get("identical") else "n/a"
        else:
            shown = "n/a" if value is None else f"{value:.4f}" if "ssim" in name else f"{value:.5g}"
        words.append("(identical)" if name == "identical" else f"{name.upper().replace('_', '-')} {shown}")
    return "  ".join(words)
