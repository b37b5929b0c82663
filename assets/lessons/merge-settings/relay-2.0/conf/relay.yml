server:
  host: localhost
  workers: 2
  # The largest message, in megabytes
  max_size: 10
log:
  level: info
