# For deploy/compose.yaml. A guarded server also needs scheme, tls_config and authorization.
global:
  scrape_interval: 10s
  evaluation_interval: 10s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: covey
    static_configs:
      - targets: ["server:7461"]
