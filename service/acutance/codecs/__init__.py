"""Bytes to images and back. Each format's libraries are imported when it is first met."""

from acutance.codecs.model import Decoded, Encoded, Header, OutputFormat, OutputPlan, Page, PageHeader, Reading, Writing
from acutance.codecs.planning import EXTENSIONS, MEDIA_TYPES, plan_output
from acutance.codecs.reading import decode, probe
from acutance.codecs.samples import from_array
from acutance.codecs.warm import warm_up
from acutance.codecs.writing import encode

__all__ = [
    "EXTENSIONS",
    "MEDIA_TYPES",
    "Decoded",
    "Encoded",
    "Header",
    "OutputFormat",
    "OutputPlan",
    "Page",
    "PageHeader",
    "Reading",
    "Writing",
    "decode",
    "encode",
    "from_array",
    "plan_output",
    "probe",
    "warm_up",
]
