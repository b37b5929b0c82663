//! User names from the system's name service, which also knows those from LDAP and the like.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

/// Makes a static glibc look users up in `/etc/passwd` alone. Otherwise it would load the host's
/// name service modules. Those bring a second glibc of another version, which can crash.
pub fn keep_static_binary_to_itself() {
    #[cfg(all(target_os = "linux", target_env = "gnu", target_feature = "crt-static"))]
    {
        unsafe extern "C" {
            fn __nss_configure_lookup(database: *const c_char, services: *const c_char) -> i32;
        }
        // SAFETY: declared as in <nss.h>, and both strings end in a NUL.
        unsafe { __nss_configure_lookup(c"passwd".as_ptr(), c"files".as_ptr()) };
    }
}

/// `None` if there is no such user, or the name service fails.
pub fn user_name(uid: u32) -> Option<Vec<u8>> {
    look_up(uid, 1024)
}

/// Starts with a buffer of `size` bytes, and doubles it until the user's record fits.
fn look_up(uid: u32, mut size: usize) -> Option<Vec<u8>> {
    const LARGEST: usize = 1 << 20;
    loop {
        let mut strings: Vec<c_char> = vec![0; size];
        let mut record = MaybeUninit::<libc::passwd>::uninit();
        let mut found = std::ptr::null_mut();
        // SAFETY: every pointer is valid for writing, and `strings` has the stated length.
        let status = unsafe {
            libc::getpwuid_r(
                uid,
                record.as_mut_ptr(),
                strings.as_mut_ptr(),
                strings.len(),
                &mut found,
            )
        };
        match status {
            0 if !found.is_null() => {
                // SAFETY: `found` points to `record`, which is now filled in. Its name ends in a
                // NUL and lies in `strings`, which outlives the copy.
                let name = unsafe { CStr::from_ptr((*found).pw_name) };
                return Some(name.to_bytes().to_vec());
            }
            libc::ERANGE if size < LARGEST => size *= 2,
            libc::EINTR => {}
            _ => return None,
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_buffer_grows_until_the_record_fits() {
        assert_eq!(super::look_up(0, 1).unwrap(), b"root");
    }
}
