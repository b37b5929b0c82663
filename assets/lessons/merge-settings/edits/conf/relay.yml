server:
  host: mail.office
  workers: 2
  # The largest message, in megabytes
  max_size: 80
log:
  level: info
