- name: Check the variables
  ansible.builtin.assert:
    that: refit_binary | length > 0 and refit_plan | length > 0 and refit_root | length > 0
    fail_msg: Set refit_binary, refit_plan and refit_root.
    quiet: true

# The copies are gone by the end, so they are no change. Check mode needs them too, because
# only refit can say whether the plan still fits the host.
- name: Make a private folder for the copies
  ansible.builtin.tempfile:
    state: directory
    path: "{{ refit_work_parent }}"
    prefix: refit-
  register: refit_work
  check_mode: false
  changed_when: false

- name: Apply the plan
  vars:
    # A release keeps its own name, which can give its version.
    refit_package_copy: "{{ refit_work.path }}/package/{{ refit_package | regex_replace('/+$', '') | basename }}"
    refit_from_copy: "{{ refit_work.path }}/from/{{ refit_from | regex_replace('/+$', '') | basename }}"
    refit_releases:
      - { src: "{{ refit_package }}", dest: "{{ refit_package_copy }}" }
      - { src: "{{ refit_from }}", dest: "{{ refit_from_copy }}" }
    refit_report: "{{ refit_run.stdout | from_json if refit_run.stdout | default('') is match('{') else {} }}"
  block:
    - name: Copy the binary and the plan
      ansible.builtin.copy:
        src: "{{ item.src }}"
        dest: "{{ refit_work.path }}/{{ item.dest }}"
        mode: "0700"
      loop:
        - { src: "{{ refit_binary }}", dest: refit }
        - { src: "{{ refit_plan }}", dest: plan }
      check_mode: false
      changed_when: false
      diff: false

    - name: Copy the package and the old release
      ansible.builtin.include_tasks: copy_release.yml
      loop: "{{ refit_releases | selectattr('src') }}"
      loop_control:
        loop_var: refit_release

    - name: Copy the signatures
      ansible.builtin.copy:
        src: "{{ item }}"
        dest: "{{ refit_work.path }}/plan.{{ item | basename }}"
        mode: "0600"
      loop: "{{ query('ansible.builtin.fileglob', refit_plan ~ '.*sig') }}"
      check_mode: false
      changed_when: false
      diff: false

    - name: Run refit apply
      ansible.builtin.command:
        argv: >-
          {{ [refit_work.path ~ '/refit', 'apply', refit_work.path ~ '/plan']
             + ([refit_package_copy] if refit_package else [])
             + (['--from', refit_from_copy] if refit_from else [])
             + (['--state', refit_state] if refit_state else [])
             + ['--root', refit_root, '--json', '--dry-run' if ansible_check_mode else '--yes'] }}
        expand_argument_vars: false
      register: refit_run
      check_mode: false
      # After 4 and 5 the service was stopped, or earlier versions of a series stand.
      changed_when: refit_report.result | default('') in ['applied', 'would-apply'] or refit_run.rc in [4, 5]
      failed_when: false

    # Separate, so that the operator reads refit's words and not a whole plan in JSON.
    - name: Halt at a host that is stale or has failed
      ansible.builtin.fail:
        msg: "refit exited with {{ refit_run.rc }}: {{ refit_run.stderr | default('', true) or refit_run.msg }}"
      when: refit_run.rc != 0

    - name: Leave the binary for a later rollback
      ansible.builtin.copy:
        src: "{{ refit_binary }}"
        dest: "{{ refit_install_as }}"
        mode: "0755"
      when: refit_install_as | length > 0
  always:
    - name: Let the read-only folders of a release be emptied
      ansible.builtin.command:
        argv: [chmod, -R, u+rwX, "{{ refit_work.path }}"]
        expand_argument_vars: false
      when: refit_package is directory or refit_from is directory
      check_mode: false
      changed_when: false
      failed_when: false

    - name: Remove the copies
      ansible.builtin.file:
        path: "{{ refit_work.path }}"
        state: absent
      check_mode: false
      changed_when: false
