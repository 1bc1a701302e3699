# A cluster with its monitoring, on this machine's loopback. docs/server/operations.md tells how to write the .env file of secrets.
#   docker compose up --detach --scale estimation=4
name: varcomp

x-service: &service
  build:
    context: .
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  stop_grace_period: 40s
  healthcheck:
    test: [CMD, curl, --silent, --fail, "http://127.0.0.1:5000/healthz"]
    interval: 10s
    start_period: 30s

x-settings: &settings
  Varcomp__Broker: amqp://varcomp:${BROKER_PASSWORD:?}@broker
  Varcomp__WorkerKey: ${WORKER_KEY:?}
  OTEL_EXPORTER_OTLP_ENDPOINT: http://collector:4317

x-worker: &worker
  <<: *service
  depends_on:
    coordinator:
      condition: service_healthy
  # The drain, and time to hand back what has not finished by then.
  stop_grace_period: 340s
  # On disk, since a step's inputs can be larger than memory.
  volumes: [/tmp]
  environment:
    <<: *settings
    Varcomp__Coordinators: http://coordinator:5001
    Varcomp__DrainSeconds: "300"

services:
  coordinator:
    <<: *service
    command: [--service, coordinator]
    depends_on:
      broker:
        condition: service_healthy
      database:
        condition: service_healthy
      store:
        condition: service_healthy
        required: false
    volumes: ["data:/data", /tmp]
    environment:
      <<: *settings
      Varcomp__Database: Host=database;Database=varcomp;Username=varcomp;Password=${DATABASE_PASSWORD:?}
      Varcomp__ApiKeys__default: ${VARCOMP_TOKEN:?}
      # With the profile `store` and its password the artifacts are in a bucket, and callers may read s3://data.
      Varcomp__ArtifactStore: ${STORE_PASSWORD:+s3://varcomp}
      Varcomp__S3Grants: ${STORE_PASSWORD:+anyone=s3://data}
      Varcomp__S3Endpoint: http://store:7070
      Varcomp__S3AccessKeyId: varcomp
      Varcomp__S3SecretAccessKey: ${STORE_PASSWORD:-}
    ports: ["127.0.0.1:5000:5000", "127.0.0.1:5001:5001"]

  design:
    <<: *worker
    command: [--service, design]

  estimation:
    <<: *worker
    command: [--service, estimation]

  inference:
    <<: *worker
    command: [--service, inference]

  broker:
    image: rabbitmq:4.3-alpine
    # RabbitMQ files its queues under the host's name.
    hostname: broker
    restart: unless-stopped
    # A new volume, since 4.3 does not open the files of 3.13. The broker holds nothing that a job needs.
    volumes: ["broker-4:/var/lib/rabbitmq"]
    environment:
      RABBITMQ_DEFAULT_USER: varcomp
      RABBITMQ_DEFAULT_PASS: ${BROKER_PASSWORD:?}
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "5672"]
      interval: 10s
      start_period: 60s

  database:
    image: postgres:15-alpine
    restart: unless-stopped
    volumes: ["database:/var/lib/postgresql/data"]
    environment:
      POSTGRES_USER: varcomp
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?}
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, varcomp]
      interval: 5s
      start_period: 30s

  # An S3 server, to which each folder of /data is a bucket.
  store:
    image: versity/versitygw:v1.8.0
    profiles: [store]
    entrypoint: [sh, -c, "mkdir -p /data/varcomp /data/data && exec versitygw --port :7070 posix /data"]
    restart: unless-stopped
    volumes: ["store:/data"]
    environment:
      ROOT_ACCESS_KEY: varcomp
      ROOT_SECRET_KEY: ${STORE_PASSWORD:-}
    ports: ["127.0.0.1:7070:7070"]
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "7070"]
      interval: 5s

  # Its image holds no program that could check its health.
  collector:
    image: otel/opentelemetry-collector:0.111.0
    command: [--config, /etc/collector.yaml]
    restart: unless-stopped
    depends_on: [jaeger]
    volumes: ["./deploy/collector.yaml:/etc/collector.yaml:ro"]

  jaeger:
    image: jaegertracing/jaeger:2.19.0
    restart: unless-stopped
    environment:
      JAEGER_LISTEN_HOST: 0.0.0.0
    ports: ["127.0.0.1:16686:16686"]
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:16686/"]
      interval: 10s

  prometheus:
    image: prom/prometheus:v2.54.1
    restart: unless-stopped
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:9090/-/ready"]
      interval: 10s

  grafana:
    image: grafana/grafana:11.2.0
    restart: unless-stopped
    depends_on: [prometheus]
    volumes: ["./deploy/grafana/provisioning:/etc/grafana/provisioning:ro", "./deploy/grafana/dashboards:/etc/grafana/dashboards:ro"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    ports: ["127.0.0.1:3000:3000"]
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"]
      interval: 10s

volumes:
  data:
  broker-4:
  database:
  store:
  prometheus:
