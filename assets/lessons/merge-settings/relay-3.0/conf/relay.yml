log:
  level: warn
server:
  host: localhost
  workers: 4
  require_tls: true
  # The largest message, in megabytes
  max_size: 25
