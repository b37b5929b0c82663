//! The kinds of system call that change a file.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    Create,
    Write,
    MakeDir,
    MakeSymlink,
    SetAttributes,
    Link,
    Rename,
    Exchange,
    Delete,
    /// One file's content, or one folder's names.
    Sync,
    SyncFilesystem,
}

impl Call {
    /// The words that follow "cannot" in an error.
    pub fn verb(self) -> &'static str {
        match self {
            Self::Create | Self::MakeDir | Self::MakeSymlink => "create",
            Self::Write => "write",
            Self::SetAttributes => "set the owner, mode or attributes of",
            Self::Link => "link",
            Self::Rename | Self::Exchange => "rename",
            Self::Delete => "delete",
            Self::Sync | Self::SyncFilesystem => "sync",
        }
    }
}
