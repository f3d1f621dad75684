# Python 3.11 would get an older imagecodecs, which lacks some security fixes: see docs/security.md.
FROM python:3.13-slim-bookworm AS build
# "[cluster]" adds what Celery, PostgreSQL and S3 need, "[otel]" adds traces, and "[cluster,otel]" both.
ARG EXTRAS=""
ENV PATH=/opt/acutance/bin:$PATH \
    ACUTANCE_KERNEL_CACHE=/opt/acutance/kernels \
    PIP_CONSTRAINT=/source/constraints.txt \
    PIP_BUILD_CONSTRAINT=/source/constraints.txt
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY service service
# constraints.txt pins the versions.
# hadolint ignore=DL3013
RUN python -m venv /opt/acutance \
    && pip install --no-cache-dir ".${EXTRAS}"
COPY deploy/container/with-kernels /opt/acutance/bin/
RUN with-kernels --compile \
    && chmod -R a+rX /opt/acutance/kernels

FROM python:3.13-slim-bookworm
RUN useradd --uid 10001 --user-group --home-dir /data --no-create-home acutance \
    && install -d -o acutance -g acutance /data /scratch
COPY --from=build /opt/acutance /opt/acutance
ENV PATH=/opt/acutance/bin:$PATH \
    ACUTANCE_KERNEL_CACHE=/opt/acutance/kernels \
    ACUTANCE_HOST=0.0.0.0 \
    ACUTANCE_DATA_DIR=/data \
    TMPDIR=/scratch
USER 10001:10001
WORKDIR /data
VOLUME ["/data", "/scratch"]
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', int(os.getenv('ACUTANCE_PORT', 8000))); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["with-kernels", "acutance"]
CMD ["serve"]
