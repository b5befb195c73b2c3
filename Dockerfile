# The five tools on the PATH, for the docker and apptainer profiles and for CWL runners.
FROM python:3.12-slim-bookworm

# Nextflow measures a task with ps, and the pyopenms wheels may load GLib.
RUN apt-get update \
    && apt-get install -y --no-install-recommends procps libglib2.0-0 \
    && rm -rf /var/lib/apt/lists/*

COPY LICENSE README.md pyproject.toml setup.cfg /source/
COPY plugin /source/plugin
RUN pip install --no-cache-dir /source && rm -rf /source && python -c 'import pyopenms'
