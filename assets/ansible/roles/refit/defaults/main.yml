# Files on the controller. Give absolute paths.
refit_binary: ""   # built for the hosts
refit_plan: ""     # the signatures beside it are copied too
refit_package: ""  # an archive or a folder; leave empty for a removal
refit_from: ""     # the old release, a file or a folder, if the plan was made with --from

# On the hosts.
refit_root: ""
refit_state: ""             # if it is not ROOT/.refit
refit_work_parent: /var/tmp # holds the copies during the run; must allow executables
refit_install_as: ""        # where to leave the binary for a later rollback, such as /usr/local/bin/refit
