global:
  scrape_interval: 30s
  evaluation_interval: 1m

rule_files:
  - rules/*.rules.yml

scrape_configs:
  - job_name: diskprobe
    static_configs:
      - targets: ["diskprobe:10095"]
