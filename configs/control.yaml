# Control, as docker-compose.yml runs it. Every key is described in docs/configuration.md.
listen_addr: "${GATE_LISTEN_ADDR:-:8080}"
data_dir: "${GATE_DATA_DIR:-.data/control}"

# Where browsers reach control. Signing in by OIDC needs it: see docs/sign-in.md.
public_url: "${GATE_PUBLIC_URL}"

# Each of these two is generated into data_dir when it is empty.
api_key: "${GATE_API_KEY}"
encryption_key: "${GATE_ENCRYPTION_KEY}"

# The key that connectors present.
connector_key: "${GATE_CONTROL_TOKEN}"

database:
  # When empty, control runs an embedded Postgres in data_dir.
  dsn: "${GATE_DATABASE_DSN}"

tls:
  enabled: "${GATE_TLS_ENABLED:-false}"
  cert_file: "${GATE_TLS_CERT_FILE}"
  key_file: "${GATE_TLS_KEY_FILE}"

delivery:
  allow_private_targets: false # true lets webhooks post to private addresses

# audit:
#   retention: "365d"            # unset: events are kept for ever
#   recording_retention: "90d"   # unset: recordings are kept for ever

logging:
  level: "${GATE_LOG_LEVEL:-info}"
  format: json
