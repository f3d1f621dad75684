"""The library's calls, run by a service. Importing this loads neither Numba nor the engine.

`calls` says what each request is and how to read its reply. `blocking` and `awaiting` only send, wait and try again.
"""

from acutance.client.awaiting import AsyncClient, AsyncJob
from acutance.client.blocking import Client, Job
from acutance.client.job_state import JobItem, JobState

__all__ = ["AsyncClient", "AsyncJob", "Client", "Job", "JobItem", "JobState"]
