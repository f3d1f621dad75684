"""The HTTP service. `app` builds it and `server` runs it; `work` is the part that runs in workers."""

WORKER_MODULES = ("acutance.api.work", "acutance.api.preview", "acutance.api.job_intake", "acutance.jobs.task")
