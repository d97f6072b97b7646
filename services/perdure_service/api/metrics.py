"""Prometheus metrics. Those of jobs are read from the store, so they cover every worker."""

from collections.abc import Iterator
from http import HTTPMethod

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from perdure_service.service import Service
from perdure_service.usecases import health


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service
        self.registry = CollectorRegistry()
        self.registry.register(self)
        ProcessCollector(registry=self.registry)
        self._requests = Counter(
            "perdure_requests", "Requests answered.", ["method", "route", "status"], registry=self.registry
        )
        self._seconds = Histogram(
            "perdure_request_seconds", "Time to answer.", ["method", "route"], registry=self.registry
        )

    def observe(self, method: str, route: str | None, status: int, seconds: float) -> None:
        # Labels that the caller could invent would grow without end.
        labels = (method if method in HTTPMethod.__members__ else "other", route or "other")
        self._requests.labels(*labels, status).inc()
        self._seconds.labels(*labels).observe(seconds)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        with self._service.read() as tx:
            figures = health.figures(tx)
        for name, field in health.Figures.model_fields.items():
            yield GaugeMetricFamily(f"perdure_{name}", field.description or "", getattr(figures, name))
