# The shop's settings.
title: "Corner shop"
workers: 2
# timeout: 30

database:
  # Where the server is.
  host: &host "localhost"
  port: 5432
  pool: 5 # for each worker
  retry:
    times: 3
    enabled: true

replica:
  address: *host
  lag: 4

origins:
  - alpha
  - beta
  - gamma
  - delta

queues:
  - name: mail
    size: 10
    enabled: true
  - name: print
    size: 10
    enabled: false

log:
  level: info
  # colour: false
  days: 7
