# Applies one saved plan to many hosts. The role's defaults list the variables to set.
- name: Apply a refit plan in rolling batches
  hosts: "{{ refit_hosts | default('all') }}"
  serial: "{{ refit_batch | default(1) }}"
  # No later batch starts once a host is stale or has failed.
  any_errors_fatal: true
  gather_facts: false
  roles:
    - refit
