# A connector, as docker-compose.yml runs it. Every key is described in docs/configuration.md.
name: "${GATE_CONNECTOR_NAME:-connector-1}"
listen_addr: "${GATE_LISTEN_ADDR:-:6432}"
# These are off while empty.
mysql_addr: "${GATE_MYSQL_ADDR}"
ssh_addr: "${GATE_SSH_ADDR}"
http_addr: "${GATE_HTTP_ADDR}"
redis_addr: "${GATE_REDIS_ADDR}"
health_addr: "${GATE_HEALTH_ADDR:-:8081}"
data_dir: "${GATE_DATA_DIR:-.data/connector}"

# Where `gate connect` finds this connector. Empty: this machine's host name.
advertise:
  host: "${GATE_ADVERTISE_HOST}"

control_plane:
  url: "${GATE_CONTROL_URL:-http://localhost:8080}"
  token: "${GATE_CONTROL_TOKEN}"
  # Allows plain http to another host, which only a private network makes tolerable.
  insecure: "${GATE_CONTROL_INSECURE:-false}"
  # How long a request that is held for review waits.
  review_timeout: "5m"

# These two add to the resources and policies that control sends.
resources:
  - name: primary-db
    protocol: postgres
    host: "${GATE_UPSTREAM_HOST:-localhost}"
    port: "${GATE_UPSTREAM_PORT:-5434}"
    database: appdb

policies:
  - path: policies/example.rego

tls:
  enabled: "${GATE_TLS_ENABLED:-false}"
  cert_file: "${GATE_TLS_CERT_FILE}"
  key_file: "${GATE_TLS_KEY_FILE}"

logging:
  level: "${GATE_LOG_LEVEL:-info}"
  format: json
