# Copies refit_release.src, a file or a folder on the controller, to refit_release.dest.
- name: Copy a release
  check_mode: false
  diff: false
  block:
    - name: Make a folder for the release
      ansible.builtin.file:
        path: "{{ refit_release.dest if refit_release.src is directory else refit_release.dest | dirname }}"
        state: directory
        mode: "0700"
      changed_when: false

    - name: Copy the release's file
      ansible.builtin.copy:
        src: "{{ refit_release.src }}"
        dest: "{{ refit_release.dest }}"
        mode: "0600"
      when: refit_release.src is not directory
      changed_when: false

# A plan is bound to the modes, symlinks and empty folders too, and `copy` does not keep them all.
- name: Carry a folder over in a tar
  when: refit_release.src is directory
  check_mode: false
  diff: false
  block:
    - name: Make a private file on the controller
      ansible.builtin.tempfile:
        prefix: refit-
        suffix: .tar
      register: refit_tar
      delegate_to: localhost
      become: false
      vars: { ansible_become: false }
      changed_when: false

    - name: Pack the folder
      ansible.builtin.command:
        argv: [tar, -cf, "{{ refit_tar.path }}", -C, "{{ refit_release.src }}", .]
        expand_argument_vars: false
      environment:
        COPYFILE_DISABLE: "1" # or the tar of macOS adds ._ files
      delegate_to: localhost
      become: false
      vars: { ansible_become: false }
      changed_when: false

    - name: Copy the tar
      ansible.builtin.copy:
        src: "{{ refit_tar.path }}"
        dest: "{{ refit_work.path }}/folder.tar"
        mode: "0600"
      changed_when: false

    - name: Unpack the folder, with its modes but not its owners
      ansible.builtin.command:
        argv: [tar, -xpof, "{{ refit_work.path }}/folder.tar", -C, "{{ refit_release.dest }}"]
        expand_argument_vars: false
      changed_when: false
  always:
    - name: Remove the tar from the controller
      ansible.builtin.file:
        path: "{{ refit_tar.path }}"
        state: absent
      when: refit_tar.path is defined
      delegate_to: localhost
      become: false
      vars: { ansible_become: false }
      changed_when: false
