# Alerts for Gate. They expect each connector's health_addr to be scraped under the job name gate-connector.
groups:
  - name: gate
    rules:
      - alert: GateConnectorDown
        expr: up{job="gate-connector"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer. Events in its spool wait until it runs again."

      - alert: GateConnectorRefusesSessions
        expr: gate_ready == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} admits nobody. Its /readyz says why."

      - alert: GateControlDown
        expr: max(gate_control_connected) == 0 and max(gate_snapshot_age_seconds) > 60
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No connector reaches control, so no revocation takes effect.

      - alert: GateSnapshotOld
        expr: gate_snapshot_age_seconds > 300
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has not been confirmed by control for five minutes. At max_stale it refuses new sessions."

      - alert: GateSnapshotNotCached
        expr: gate_snapshot_cache_failing == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot write to data_dir, and could not restart without control."

      - alert: GateAuditBacklog
        expr: min_over_time(gate_audit_backlog_bytes[10m]) > 16 * 1024 * 1024
        labels: { severity: warning }
        annotations:
          summary: "Audit events pile up on {{ $labels.instance }}. Check control and its database."

      - alert: GateAuditSpoolNearlyFull
        # Three quarters of the default size.
        expr: gate_audit_backlog_bytes > 768 * 1024 * 1024
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} will refuse requests once its spool is full."

      - alert: GateAuditDeadLetters
        # The second half finds those from before a process's first scrape, where a torn spool yields them.
        expr: >-
          increase(gate_audit_dead_letters_total[1h]) > 0
          or (gate_audit_dead_letters_total > 0 and time() - gate_process_start_time_seconds < 3600)
        labels: { severity: warning }
        annotations:
          summary: "Audit events of {{ $labels.instance }} are in its dead-letter folder, and not in the log."

      - alert: GateManyRefusedLogins
        expr: sum by (protocol) (rate(gate_logins_total{outcome="refused"}[5m])) > 5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "More than five {{ $labels.protocol }} logins a second are refused. The audit log has their addresses."

      - alert: GateConnectorOverloaded
        expr: gate_nodejs_eventloop_lag_p99_seconds > 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Requests wait for the thread of {{ $labels.instance }}. Add a connector."
