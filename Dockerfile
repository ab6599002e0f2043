FROM python:3.11.14-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY schemas schemas
COPY service service
COPY examples examples
RUN python -m venv /opt/feederguard \
    && /opt/feederguard/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11.14-slim-bookworm
COPY --from=build /opt/feederguard /opt/feederguard
# The user has no home, and matplotlib needs somewhere to keep its list of fonts.
ENV PATH=/opt/feederguard/bin:$PATH MPLCONFIGDIR=/tmp/matplotlib
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=4); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
CMD ["feederguard", "serve", "--host", "0.0.0.0", "--port", "8000"]
