//! POSIX access lists, in the form in which Linux keeps them in extended attributes.

pub const ACCESS: &[u8] = b"system.posix_acl_access";
pub const DEFAULT: &[u8] = b"system.posix_acl_default";

const VERSION: [u8; 4] = 2u32.to_le_bytes();
const OWNER: u16 = 0x01;
const NAMED_USER: u16 = 0x02;
const OWNING_GROUP: u16 = 0x04;
const MASK: u16 = 0x10;
const OTHERS: u16 = 0x20;
const NOBODY: u32 = u32::MAX;

struct Grant {
    tag: u16,
    rights: u16,
    id: u32,
}

pub struct AccessList(Vec<Grant>);

impl AccessList {
    /// Reads an attribute's value. `None` if it is not an access list of the known version.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let (grants, []) = bytes.strip_prefix(&VERSION)?.as_chunks::<8>() else {
            return None;
        };
        let grant = |bytes: &[u8; 8]| Grant {
            tag: u16::from_le_bytes([bytes[0], bytes[1]]),
            rights: u16::from_le_bytes([bytes[2], bytes[3]]),
            id: u32::from_le_bytes([bytes[4], bytes[5], bytes[6], bytes[7]]),
        };
        Some(Self(grants.iter().map(grant).collect()))
    }

    /// The list that lets one other user read a private file or folder with this mode.
    pub fn with_reader(mode: u16, reader: u32) -> Self {
        let own = (mode >> 6) & 0o7;
        let reading = own & 0o5;
        Self(vec![
            Grant {
                tag: OWNER,
                rights: own,
                id: NOBODY,
            },
            Grant {
                tag: NAMED_USER,
                rights: reading,
                id: reader,
            },
            Grant {
                tag: OWNING_GROUP,
                rights: 0,
                id: NOBODY,
            },
            Grant {
                tag: MASK,
                rights: reading,
                id: NOBODY,
            },
            Grant {
                tag: OTHERS,
                rights: 0,
                id: NOBODY,
            },
        ])
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = VERSION.to_vec();
        for grant in &self.0 {
            bytes.extend(grant.tag.to_le_bytes());
            bytes.extend(grant.rights.to_le_bytes());
            bytes.extend(grant.id.to_le_bytes());
        }
        bytes
    }

    /// Whether it has a mask, as every list that names a user or group does.
    pub fn says_more_than_a_mode(&self) -> bool {
        self.0.iter().any(|grant| grant.tag == MASK)
    }

    /// Makes a default list the access list of an entry created with `mode`, as acl(5) describes.
    /// Returns the mode that results.
    pub fn limit_to(&mut self, mode: u16) -> u16 {
        let group_class = if self.says_more_than_a_mode() {
            MASK
        } else {
            OWNING_GROUP
        };
        let mut result = mode & !0o777;
        for grant in &mut self.0 {
            let shift = match grant.tag {
                OWNER => 6,
                OTHERS => 0,
                tag if tag == group_class => 3,
                _ => continue,
            };
            grant.rights &= (mode >> shift) & 0o7;
            result |= grant.rights << shift;
        }
        result
    }
}
