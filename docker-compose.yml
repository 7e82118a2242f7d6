# Control, a connector, control's store and a sample database, published on loopback only. Make the secrets once:
#   for name in GATE_API_KEY GATE_CONTROL_TOKEN GATE_DB_PASSWORD; do echo "$name=$(openssl rand -hex 24)"; done > .env
name: gate

x-health: &health
  interval: 3s
  timeout: 5s
  retries: 20

x-gate: &gate
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 1m

x-postgres: &postgres
  image: postgres:17
  restart: unless-stopped
  healthcheck:
    <<: *health
    # Over TCP, since the server that runs the image's setup listens on its socket alone.
    # It asks as PGUSER, or the server would log each check as a failed login of root.
    test: ["CMD", "pg_isready", "--host=127.0.0.1"]

services:
  control:
    <<: *gate
    command: ["control", "--config", "configs/control.yaml"]
    environment:
      GATE_API_KEY: "${GATE_API_KEY:?see the top of docker-compose.yml}"
      GATE_CONTROL_TOKEN: "${GATE_CONTROL_TOKEN:?see the top of docker-compose.yml}"
      GATE_ENCRYPTION_KEY: "${GATE_ENCRYPTION_KEY:-}"
      GATE_DATABASE_DSN: "postgres://gate:${GATE_DB_PASSWORD}@store:5432/gate?sslmode=disable"
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["control:/app/.data", "./configs:/app/configs:ro"]
    depends_on:
      store: { condition: service_healthy }
    healthcheck:
      <<: *health
      test:
        [
          "CMD",
          "node",
          "-e",
          "fetch(process.argv[1]).then((r) => process.exit(r.ok ? 0 : 1))",
          "http://127.0.0.1:8080/health",
        ]

  connector:
    <<: *gate
    command: ["connector", "--config", "configs/connector.yaml"]
    environment:
      GATE_CONTROL_URL: "http://control:8080"
      GATE_CONTROL_INSECURE: "true"
      GATE_CONTROL_TOKEN: "${GATE_CONTROL_TOKEN}"
      GATE_ADVERTISE_HOST: "127.0.0.1"
      GATE_MYSQL_ADDR: ":6033"
      GATE_SSH_ADDR: ":2222"
      GATE_HTTP_ADDR: ":8000"
      GATE_REDIS_ADDR: ":6380"
      GATE_UPSTREAM_HOST: upstream
      GATE_UPSTREAM_PORT: "5432"
    ports:
      - "127.0.0.1:6432:6432"
      - "127.0.0.1:6033:6033"
      - "127.0.0.1:2222:2222"
      - "127.0.0.1:8000:8000"
      - "127.0.0.1:6380:6380"
      - "127.0.0.1:8081:8081"
    volumes: ["connector:/app/.data", "./configs:/app/configs:ro", "./policies:/app/policies:ro"]
    depends_on:
      control: { condition: service_healthy }
      upstream: { condition: service_healthy }
    healthcheck:
      <<: *health
      test:
        [
          "CMD",
          "node",
          "-e",
          "fetch(process.argv[1]).then((r) => process.exit(r.ok ? 0 : 1))",
          "http://127.0.0.1:8081/readyz",
        ]

  store:
    <<: *postgres
    environment:
      POSTGRES_USER: gate
      POSTGRES_PASSWORD: "${GATE_DB_PASSWORD:?see the top of docker-compose.yml}"
      POSTGRES_DB: gate
      PGUSER: gate
    ports: ["127.0.0.1:5433:5432"]
    volumes: ["store:/var/lib/postgresql/data"]

  upstream:
    <<: *postgres
    environment:
      POSTGRES_PASSWORD: "${GATE_DB_PASSWORD}"
      POSTGRES_DB: appdb
      PGUSER: postgres
    ports: ["127.0.0.1:5434:5432"]
    volumes:
      - "upstream:/var/lib/postgresql/data"
      - "./configs/sample-database.sql:/docker-entrypoint-initdb.d/sample-database.sql:ro"

volumes:
  control:
  connector:
  store:
  upstream:
