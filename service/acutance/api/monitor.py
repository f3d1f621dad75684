"""Prometheus metrics. Every label comes from a fixed set, never from a caller's text."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from acutance.pool.pool import Pool

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)
_METHODS = ("GET", "HEAD", "POST", "DELETE", "OPTIONS")


def known_method(method: str) -> str:
    return method if method in _METHODS else "other"


class _PoolCollector(Collector):
    def __init__(self, pool: Pool) -> None:
        self._pool = pool

    def collect(self) -> Iterator[Metric]:
        pool = self._pool
        yield GaugeMetricFamily("acutance_queue_depth", "Requests waiting for a worker.", pool.queued)
        yield GaugeMetricFamily("acutance_workers", "Warm workers for direct requests.", pool.crew.warm(batch=False))
        yield GaugeMetricFamily("acutance_workers_busy", "Workers at work, batches included.", pool.busy)
        yield GaugeMetricFamily("acutance_reserved_bytes", "Memory set aside for large work.", pool.reserved_bytes)
        restarts = CounterMetricFamily("acutance_worker_restarts", "Workers replaced.", labels=["reason"])
        for reason in ("crashed", "overdue", "abandoned", "garbled"):
            restarts.add_metric([reason], pool.crew.restarts[reason])
        yield restarts


class Monitor:
    def __init__(self, pool: Pool) -> None:
        self.registry = registry = CollectorRegistry()
        registry.register(_PoolCollector(pool))
        ProcessCollector(registry=registry)
        self.job_backlog = Gauge("acutance_job_backlog", "Items of all jobs that have yet to end.", registry=registry)
        self._requests = Counter(
            "acutance_requests", "Requests answered.", ["method", "route", "status"], registry=registry
        )
        self._latency = Histogram(
            "acutance_request_duration_seconds", "Time to answer.", ["route"], buckets=_SECONDS, registry=registry
        )
        self._steps = Histogram(
            "acutance_op_duration_seconds", "Time in each step.", ["op"], buckets=_SECONDS, registry=registry
        )

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(known_method(method), route, status).inc()
        self._latency.labels(route).observe(seconds)

    def count_step(self, op: str, seconds: float) -> None:
        self._steps.labels(op).observe(seconds)
