# docker build --file docker/Dockerfile --tag ictascan .
# docker build --file docker/Dockerfile --tag ictascan-szcore --target szcore .

# Any glibc image with Python 3.11 or later, its venv module and useradd will do.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY requirements/runtime.txt .
# Behind a proxy with its own authority, pass --secret id=ca_bundle,src=FILE.
RUN --mount=type=secret,id=ca_bundle \
    if [ -s /run/secrets/ca_bundle ]; then export PIP_CERT=/run/secrets/ca_bundle; fi \
    && python3 -m venv /opt/ictascan \
    && /opt/ictascan/bin/pip install --only-binary :all: --no-deps --requirement runtime.txt
COPY pyproject.toml README.md ./
COPY shared shared
COPY services services
RUN --mount=type=secret,id=ca_bundle \
    if [ -s /run/secrets/ca_bundle ]; then export PIP_CERT=/run/secrets/ca_bundle; fi \
    && /opt/ictascan/bin/pip install --no-deps . \
    && /opt/ictascan/bin/pip check \
    && /opt/ictascan/bin/pip uninstall --yes pip setuptools

FROM ${BASE} AS runtime
# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --user-group --home-dir /tmp --shell /usr/sbin/nologin ictascan \
    && install -d -o 10001 -g 10001 /output /secrets/store /secrets/api
COPY --from=build /opt/ictascan /opt/ictascan
# Work is spread over chunks, not BLAS threads. Without trimming, Dask workers keep freed memory.
# Setting one threshold freezes the other, at a size that would map every array afresh.
ENV PATH=/opt/ictascan/bin:$PATH \
    HOME=/tmp \
    PYTHONUNBUFFERED=1 \
    OPENBLAS_NUM_THREADS=1 \
    OMP_NUM_THREADS=1 \
    MALLOC_TRIM_THRESHOLD_=67108864 \
    MALLOC_MMAP_THRESHOLD_=33554432 \
    ORT_DISABLE_TELEMETRY=1
USER 10001:10001
WORKDIR /output

FROM runtime AS szcore
ENV INPUT="" OUTPUT=""
CMD ["sh", "-c", "exec python -m ictascan_services.cli.deployment.szcore \"/data/$INPUT\" \"/output/$OUTPUT\""]

FROM runtime AS service
CMD ["ictascan", "--help"]
