# The image holds the Debian package. docs/install.md says how to run it.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
COPY . /src
RUN /src/dev package

FROM ${BASE}
COPY --from=build /src/build/packages/covey_*.deb /tmp/
# A fixed number, so that a volume keeps its owner from one image to the next.
RUN groupadd --gid 7460 covey \
 && useradd --uid 7460 --gid covey --home-dir /var/lib/covey --shell /usr/sbin/nologin covey \
 && apt-get update \
 && apt-get install -y --no-install-recommends /tmp/covey_*.deb ca-certificates curl \
 && rm -rf /tmp/*.deb /var/lib/apt/lists/*

USER 7460:7460
WORKDIR /var/lib/covey
VOLUME /var/lib/covey
EXPOSE 7460 7461
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD curl -fsk --noproxy '*' http://127.0.0.1:7461/healthz \
   || curl -fsk --noproxy '*' https://127.0.0.1:7461/healthz
# It needs either the flags for TLS and access, or --insecure.
ENTRYPOINT ["covey-server", "--data", "/var/lib/covey", \
            "--listen", "0.0.0.0:7460", "--http", "0.0.0.0:7461"]
