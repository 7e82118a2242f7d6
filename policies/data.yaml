# The settings of the policies in this folder, a section for each. docs/policy-library.md explains them.
#
# Every section also takes these lists:
#   environments, protocols                     where the policy applies; absent or empty means everywhere
#   exempt_groups, exempt_users, exempt_types   whom it leaves alone

destructive_statements:
  exempt_groups: [dba]
  action: block # or review
  allowed_alters: [index, sequence, session]

read_only_production:
  environments: [production, prod]
  exempt_groups: [production-writers]

personal_data:
  exempt_groups: [privacy]
  masks:
    - { column: email, strategy: partial }
    - { column: phone, strategy: partial }
    - { column: ssn, strategy: redact, strict: true }
    - { column: date_of_birth, strategy: redact }
    - { column: card_number, strategy: redact, strict: true }

row_cap:
  exempt_types: [machine]
  max_rows: 1000
  # A dump that is cut short looks whole. These names are the client's own claim.
  uncapped_applications: [pg_dump, mysqldump, mariadb-dump]

table_access:
  exempt_groups: [dba]
  groups:
    "*": { read: ["public.*"] }
    developers: { write: ["*.*"] }

rows_by_region:
  exempt_groups: [global]
  attribute: region
  tables:
    customers: region

working_hours:
  environments: [production, prod]
  exempt_groups: [on-call]
  exempt_types: [machine]
  zone: UTC
  days: [Monday, Tuesday, Wednesday, Thursday, Friday]
  from: "08:00"
  until: "19:00"
  holidays: []

source_networks:
  networks: [127.0.0.0/8, "::1", 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16, "fc00::/7"]
  group_networks: {}

ssh_access:
  exempt_groups: [ops]
  commands:
    - uptime
    - df -h
    - systemctl status *
    - tail -n * /var/log/**
  variables: [LANG, LANGUAGE, LC_*, TERM, COLORTERM]
  forwards: []
  read: [/var/log]
  write: [/srv/uploads]
  hidden: [/var/log/auth.log, /var/log/secure]
  hidden_names: [.ssh, .env, "*.pem", "*.key"]

http_admin_paths:
  exempt_groups: [admins]
  paths: [/admin, /api/admin, /api/*/admin, /actuator, /debug, /internal]
