# From the repository's root: docker build --file docker/Dockerfile --tag gaitstream .
ARG BASE=python:3.12-slim-bookworm

FROM ${BASE} AS build
COPY . /source
RUN python3 -m venv /opt/gaitstream \
    && /opt/gaitstream/bin/pip install --quiet --no-cache-dir '/source[cluster]' \
    && /opt/gaitstream/bin/pip uninstall --quiet --yes pip \
    && find /opt/gaitstream -type d -name tests -prune -exec rm -r {} +

FROM ${BASE}
# It runs as nobody: the host's D-Bus turns away a bridge whose user id the host does not know.
RUN install --directory --owner nobody --mode 700 /data
COPY --from=build /opt/gaitstream /opt/gaitstream
COPY docker/healthcheck.py /opt/gaitstream/healthcheck.py
ENV PATH=/opt/gaitstream/bin:$PATH \
    HOME=/tmp \
    GAITSTREAM_DATA_DIR=/data \
    GAITSTREAM_HOST=0.0.0.0
USER 65534
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["python3", "/opt/gaitstream/healthcheck.py"]
ENTRYPOINT ["gaitstream"]
CMD ["serve"]
