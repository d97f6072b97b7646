# From the repository's root: docker build -f deploy/Dockerfile -t perdure .
FROM python:3.12-slim

# PyTensor compiles some of its operations when a model is first built.
RUN apt-get update && apt-get install -y --no-install-recommends g++ && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /src/
COPY examples /src/examples
COPY models /src/models
COPY services /src/services
COPY workers /src/workers
RUN pip install --no-cache-dir /src

RUN useradd --uid 10001 --create-home --home-dir /var/lib/perdure perdure
USER 10001
WORKDIR /var/lib/perdure
# Compiles into this user's home, so that no new container waits half a minute for it.
RUN python -c "from perdure_worker.warming import warm_up; warm_up()"
EXPOSE 8000
CMD ["perdure", "serve", "--host", "0.0.0.0", "--port", "8000"]
