# The distributed platform on one machine. Run ./setup once; docs/operating/deployment.md has the steps.
name: aerorel

x-aerorel: &aerorel
  image: aerorel:0.1.0
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: [no-new-privileges:true]

x-server: &server
  <<: *aerorel
  restart: unless-stopped
  # Running calls get 20 s and the workers 5 s.
  stop_grace_period: 30s
  # The folder, since a mounted file would not follow an editor that replaces it.
  volumes: [./keys:/run/keys:ro]
  depends_on:
    migrate: {condition: service_completed_successfully}
    rabbitmq: {condition: service_healthy}

x-server-environment: &server-environment
  AEROREL_HTTP: 0.0.0.0:8080
  AEROREL_API_KEYS: /run/keys/keys.toml
  AEROREL_OTLP: http://collector:4317

x-service-environment: &service-environment
  <<: *server-environment
  AEROREL_GRPC: 0.0.0.0:50051
  AEROREL_DATABASE: &database postgres://aerorel:${POSTGRES_PASSWORD:?run ./setup}@postgres/aerorel
  AEROREL_NO_MIGRATE: "true"
  AEROREL_BROKER: amqp://aerorel:${RABBITMQ_PASSWORD:?run ./setup}@rabbitmq
  AEROREL_PUBLISHER: aerorel=*

services:
  migrate:
    <<: *aerorel
    command: [migrate]
    environment:
      AEROREL_DATABASE: *database
    depends_on:
      postgres: {condition: service_healthy}

  gateway:
    <<: *server
    command: [serve, gateway]
    ports: [127.0.0.1:8080:8080]
    environment:
      <<: *server-environment
      AEROREL_GRPC: 127.0.0.1:0
      AEROREL_PEER: "fleet=http://fleet:50051,maintenance=http://maintenance:50051,\
        spares=http://spares:50051,lighting=http://lighting:50051,\
        power=http://power:50051,protection=http://protection:50051"

  fleet:
    <<: *server
    command: [serve, fleet]
    ports: [127.0.0.1:50051:50051]
    environment: *service-environment

  maintenance:
    <<: *server
    command: [serve, maintenance]
    ports: [127.0.0.1:50052:50051]
    environment:
      <<: *service-environment
      AEROREL_PEER: fleet=http://fleet:50051,spares=http://spares:50051
      AEROREL_PEER_TOKEN: ${PEER_TOKEN:?run ./setup}

  spares:
    <<: *server
    command: [serve, spares]
    ports: [127.0.0.1:50053:50051]
    environment: *service-environment

  lighting:
    <<: *server
    command: [serve, lighting]
    ports: [127.0.0.1:50054:50051]
    environment:
      <<: *service-environment
      AEROREL_PEER: power=http://power:50051
      AEROREL_PEER_TOKEN: ${PEER_TOKEN:?run ./setup}

  power:
    <<: *server
    command: [serve, power]
    ports: [127.0.0.1:50055:50051]
    environment: *service-environment

  protection:
    <<: *server
    command: [serve, protection]
    ports: [127.0.0.1:50056:50051]
    environment: *service-environment

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: aerorel
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run ./setup}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      # Over TCP, since the temporary server of the first start listens only on a socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=aerorel]
      interval: 5s
      retries: 24

  rabbitmq:
    image: rabbitmq:4.1-management
    restart: unless-stopped
    # The node's data is filed under its host name.
    hostname: rabbitmq
    environment:
      RABBITMQ_DEFAULT_USER: aerorel
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASSWORD:?run ./setup}
    ports: [127.0.0.1:5672:5672, 127.0.0.1:15672:15672]
    volumes: [rabbitmq:/var/lib/rabbitmq]
    healthcheck:
      # Not rabbitmq-diagnostics: run as root at the first start, it may write a cookie that the node cannot read.
      test: [CMD, bash, -c, ": </dev/tcp/127.0.0.1/5672"]
      interval: 10s
      retries: 18

  collector:
    image: otel/opentelemetry-collector:0.120.0
    restart: unless-stopped
    volumes: [./collector.yaml:/etc/otelcol/config.yaml:ro]

  prometheus:
    image: prom/prometheus:v3.5.0
    profiles: [monitoring]
    restart: unless-stopped
    volumes: [./prometheus.yaml:/etc/prometheus/prometheus.yml:ro, prometheus:/prometheus]

  grafana:
    image: grafana/grafana:12.1.0
    profiles: [monitoring]
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run ./setup}
    ports: [127.0.0.1:3000:3000]
    volumes:
      - ./grafana/datasources.yaml:/etc/grafana/provisioning/datasources/aerorel.yaml:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/aerorel.yaml:ro
      - ../dashboard.json:/etc/grafana/dashboards/aerorel.json:ro

volumes:
  postgres:
  rabbitmq:
  prometheus:
