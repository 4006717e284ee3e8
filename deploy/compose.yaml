# A server, a gateway that repeats a simulated scene, and Prometheus:
#   docker compose -f deploy/compose.yaml up
# The dashboard is then on http://127.0.0.1:7461/ and Prometheus on port 9090. Nothing here has TLS
# or tokens, so ports are published on loopback alone.
services:
  server:
    build: ..
    command: [--insecure]
    ports: ["127.0.0.1:7460:7460", "127.0.0.1:7461:7461"]
    volumes: ["data:/var/lib/covey"]
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 2m

  gateway:
    build: ..
    entrypoint:
      - sh
      - -ec
      - |
        covey simulate fusion .
        while true; do
          covey delete demo --server server:7460 2>/dev/null || true
          covey replay demo scans.csv --pipeline pipeline.yaml --server server:7460
        done
    working_dir: /tmp
    init: true
    healthcheck: {disable: true}
    depends_on:
      server: {condition: service_healthy}
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.53.3
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro"]
    restart: unless-stopped

volumes:
  data:
