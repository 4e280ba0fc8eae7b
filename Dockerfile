FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/intershift \
    && /opt/intershift/bin/pip install --no-cache-dir --constraint constraints.txt '.[parquet]' \
    && /opt/intershift/bin/pip uninstall --yes pip setuptools
# The libraries' own tests, their sample data, and what only a compiler or a type checker reads.
RUN cd /opt/intershift/lib/python3.11/site-packages \
    && find . -type d -name tests -prune -exec rm -r {} + \
    && rm -r matplotlib/mpl-data/sample_data numpy/_core/include pyarrow/include \
    && find . -type f \( -name '*.pyi' -o -name '*.pyx' -o -name '*.pxd' -o -name '*.a' \) -delete

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 intershift && install --directory --owner intershift /exchange
COPY --from=build /opt/intershift /opt/intershift
ENV PATH=/opt/intershift/bin:$PATH PYTHONUNBUFFERED=1
# Numba needs a folder that this user can write to, and must not compile for the builder's own processor.
ENV NUMBA_CACHE_DIR=/home/intershift/.cache/numba NUMBA_CPU_NAME=generic
USER 10001
WORKDIR /home/intershift
# Compiled once here, the solvers are ready as soon as a worker starts.
RUN intershift warm-up && mkdir .intershift
EXPOSE 8000
CMD ["intershift", "serve", "--host", "0.0.0.0"]
