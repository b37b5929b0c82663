//! Every rule's id, severity, explanation and way out. The Rules screen, `refit explain` and
//! `docs/rules.md` all read this table.

use serde::{Deserialize, Serialize};

use super::edition::Edition;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Error,
    Warning,
}

impl Severity {
    pub fn word(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
        }
    }
}

#[derive(PartialEq, Eq)]
enum Nature {
    /// It follows from what the plan does. A saved plan that did not show it is stale.
    Fact,
    /// Another host may raise it or not, so it never makes a saved plan stale.
    Doubt,
}

macro_rules! rules {
    ($($name:ident $id:literal $severity:ident $nature:ident $since:ident $explanation:literal $way_out:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum Rule {
            $(#[serde(rename = $id)] $name,)*
        }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub fn id(self) -> &'static str {
                match self { $(Self::$name => $id,)* }
            }

            /// The rule's usual severity. A few warnings become errors in a grave case.
            pub fn severity(self) -> Severity {
                match self { $(Self::$name => Severity::$severity,)* }
            }

            /// Whether it is a doubt about the root or the download, and no fact of the plan.
            pub fn is_doubt(self) -> bool {
                match self { $(Self::$name => Nature::$nature == Nature::Doubt,)* }
            }

            /// The first release that had the rule.
            pub fn since(self) -> Edition {
                match self { $(Self::$name => Edition::$since,)* }
            }

            /// When the rule is broken, and what it protects.
            pub fn explanation(self) -> &'static str {
                match self { $(Self::$name => $explanation,)* }
            }

            pub fn way_out(self) -> &'static str {
                match self { $(Self::$name => $way_out,)* }
            }
        }
    };
}

// Name, id, severity, nature and first release. Then the explanation, and the way out.
rules! {
    MissingBase "missing-base" Error Fact V0_1
        "A partial upgrade or a patch holds only some of an application's files. It needs an installed package, or a ROM stub, with the same uid."
        "Install or adopt the full package first.";
    NameMismatch "name-mismatch" Error Fact V0_1
        "A full upgrade must have the name of the package that it replaces. Otherwise a reused uid could wipe out a different product."
        "Check that this is the right package. A vendor renames one with a new uid and upgrade_mapping.";
    VendorMismatch "vendor-mismatch" Error Fact V0_1
        "A full upgrade must come from the vendor of the installed package. Over a ROM stub, a full upgrade or a patch must come from the stub's vendor."
        "Get the package from the original vendor, or remove the installed one first.";
    PatchName "patch-name" Error Fact V0_1
        "A patch is listed and removed by its name. So its name must differ from the name of its base package."
        "Ask the vendor for a patch with a name of its own.";
    NotNewer "not-newer" Warning Fact V0_1
        "The new version is not higher than the installed one. If version_list has both versions, it gives the order. A .deb uses Debian's order. Other packages use natural order: 1.10 > 1.9 > 1.9rc1."
        "Go on if you mean to downgrade or reinstall. To undo the last upgrade, use refit rollback.";
    PatchOverwrites "patch-overwrites" Error Fact V0_1
        "A patch only adds files. It must not ship a file of its base package, even unchanged, because removing the patch would then break the base."
        "Ask the vendor for a partial upgrade (PU) instead.";
    OverwritesPatch "overwrites-patch" Error Fact V0_1
        "A patch owns its files until it is removed. Its base package and other patches must not ship them."
        "Remove the patch first, or pass --remove-patches.";
    OwnedByOther "owned-by-other" Error Fact V0_1
        "Each file has one owner, so that upgrading or removing one package never damages another."
        "Remove the other package first, or use another root. A vendor declares a successor with upgrade_mapping.";
    Preinstalled "preinstalled" Error Fact V0_1
        "refit only verifies and records a preinstalled package (PA, PP). Its files must be in place, and it must be removable. A PA cannot go over an installed uid. A partial upgrade cannot go over a PA."
        "Put the files in place, or use a full package (SA) instead.";
    Removability "removability" Error Fact V0_1
        "An upgrade cannot change whether a package is removable. A non-removable patch needs a non-removable base package or a ROM stub."
        "Ask the vendor for a build whose non_removable flag matches what is installed.";
    NotRemovable "not-removable" Error Fact V0_1
        "The system depends on non-removable packages, non-removable patches and ROM stubs. refit does not remove them."
        "Upgrade it instead. If it was the last change, refit rollback undoes it.";
    UnrelatedPackage "unrelated-package" Error Fact V0_1
        "The package shares less than a tenth of its paths with the installed one, and both have 20 or more. It is probably the wrong archive. It would remove nearly everything."
        "Check the archive and --strip. If it is the right one, confirm with --name or --allow unrelated-package.";
    ChecksumMismatch "checksum-mismatch" Error Fact V0_2
        "The archive does not have the expected checksum, or the list of checksums does not name it. The checksum comes from --sha256, --checksums or a file beside the archive. The archive is damaged, altered, or another release."
        "Download the archive and its checksum again, from the vendor.";
    BadSignature "bad-signature" Error Fact V0_2
        "--key or the vendor_keys setting demands a signature. The signature is missing, belongs to another file, or was made with a key that is not trusted."
        "Download the archive and its signature again, and check the key. If that does not help, do not install the archive.";
    MaintainerScripts "maintainer-scripts" Warning Fact V0_2
        "The scripts of a .deb are written for dpkg and the whole system. refit installs only the files, and does not run the scripts. They may make users, set modes or migrate data."
        "Read the scripts in the plan. Do what the application needs by hand, or with --migrate.";
    UnpackedFile "unpacked-file" Warning Doubt V0_2
        "The root holds an earlier version of this file, such as a jar or a war. refit would unpack the new one. The application would then run the old file, or find none."
        "Install it as it is, with --as-file PATH.";
    OldMismatch "old-mismatch" Warning Doubt V0_2
        "The root does not hold the release that refit was told of. At least 5 files and 5% differ or are missing, or --from contradicts the record. An upgrade from the wrong old release leaves a mix of two. This is an error if 20 or more files are there and fewer than half match or are merged."
        "Give the release that is really there with --from, or correct the record with refit adopt OLD --replace.";
    OtherLayout "other-layout" Error Doubt Current
        "The release fits the root only if a folder is renamed, or if one folder or archive inside it is used. As it is, its files would land beside the ones that are in use."
        "Add the --map or --inner that the message gives. If the match is by chance, add --allow other-layout.";
    TopMoves "top-moves" Warning Fact Current
        "The release moves over half of its files into one folder, such as public/. Or it moves a folder that you have renamed. Whatever points at the old place no longer finds the files."
        "Point the web server at that folder as part of the upgrade.";
    MassRemoval "mass-removal" Warning Doubt V0_2
        "A full upgrade removes whatever it does not ship, and this package looks incomplete. It is empty, or it drops over half of 20 or more files. Or it has one folder, where the installed release has four or more, or a package.json beside that folder. This is an error if it drops three quarters of 100 or more files, and adds fewer than a tenth as many."
        "Get the complete release, not the source tarball or the changed files.";
    OtherApplication "other-application" Warning Doubt V0_2
        "The package's file name, package.json or composer.json names another application than the installed one. The package would be recorded under the installed name."
        "Check the download and --root. Go on if the application has been renamed.";
    DeletedReturns "deleted-returns" Warning Doubt V0_2
        "The new release changes a file that you deleted, or adds files to a folder that you deleted. refit would install them. You may have deleted them for a good reason, as with a web installer."
        "Decide keep-mine to keep them away, or take-new to have them back. The omit setting keeps them away for good.";
    SecondVersion "second-version" Warning Doubt V0_2
        "You added a library, such as logger-2.16.jar or libz.so.1.2.13. The release brings another version of it into the same folder. The application may load either."
        "Move your library out of the root. Or leave the release's one out with --decide PATH=keep-mine.";
    Leftovers "leftovers" Warning Doubt V0_2
        "The release drops or moves a folder that still holds untracked files, such as __pycache__. Or it now bundles an add-on whose old files would stay. Some applications take such leftovers for a module or a plugin."
        "If they are only caches, add --remove-leftovers. A rollback brings them back. If they are data, go on.";
    StatePublished "state-published" Warning Doubt V0_2
        "refit's state is inside a root that looks like a website: it has an index page, .htaccess or web.config at its top. The state holds replaced files, such as an old configuration with its password. refit blocks it for Apache and IIS, but cannot for nginx or Caddy."
        "Move any .refit to /var/lib/refit/NAME, and give that as --state on every command. Or go on if the server never sends /.refit/.";
    Unchecked "unchecked" Warning Fact V0_1
        "A Symbian package states platforms or properties, and refit does not check these."
        "Check them yourself before you go on.";
    MissingDependency "missing-dependency" Warning Doubt V0_2
        "A package needs another package. After this run, no installed package or ROM stub would have that uid with a version in the range."
        "Install what it needs first, or go on if the root has it by other means.";
    DuplicateSecureId "duplicate-secure-id" Error Fact V0_2
        "A secure id gives an executable its identity and its private directory. Executables of two packages cannot share one."
        "Remove the other package, or ask the vendor for a build with a secure id of its own.";
    NotRunnable "not-runnable" Warning Fact V0_1
        "A program that the package wants run is missing, or this host cannot execute it. It does not become a step."
        "Do its work by hand if it matters.";
    RomUpgradeFlag "rom-upgrade-flag" Error Fact V0_1
        "A full package may replace software in the ROM only if it has rom_upgrade (RU). That holds even when an earlier upgrade already covers the stub."
        "Ask the vendor for a build with rom_upgrade = true.";
    Eclipse "eclipse" Error Fact V0_1
        "A file in the root hides the ROM file at the same path. A package may hide only what the stub with its uid covers."
        "Adopt a stub that covers the path, or ask the vendor to ship it elsewhere.";
    PrivateDir "private-dir" Error Fact V0_1
        "A private directory belongs to one executable. Other packages may ship only into its import/ directory."
        "Ask the vendor to deliver the files through import/.";
    ProtectedDir "protected-dir" Error Fact V0_2
        "A Symbian application cannot write to sys/ or resource/. So its package cannot list a file there as one that the application creates (FN)."
        "Ask the vendor to ship the file, or to drop the FN line.";
    ImportDirMissing "import-dir-missing" Error Fact V0_1
        "An application accepts files from others by having an import/ directory. refit does not create one for it."
        "Install the application that owns the directory first.";
    PrivateData "private-data" Warning Fact V0_1
        "When an executable is removed, its private directory is removed too. That includes what the application wrote there."
        "Copy out what you need. refit rollback brings it all back.";
    UnknownVersion "unknown-version" Error Fact V0_1
        "A series resumes after the latest version that it lists. If it lists none that the root has had, there is no safe place to start."
        "Get a package whose version_list covers this root, or adopt the root with its version or history (refit adopt --as-version, --log).";
    MissingVersion "missing-version" Error Fact V0_1
        "Every version between the installed one and the last is installed in turn, and each needs its folder in versions/."
        "Get the complete series, or install the missing versions first.";
    HotfixKept "hotfix-kept" Warning Fact V0_1
        "The new version does not know an installed hotfix. The hotfix's change stays where the new version lacks that file, or ships its content from before the hotfix."
        "Check with the vendor that the hotfix works with this version.";
    UpgradeVersions "upgrade-versions" Error Fact V0_1
        "The package names the versions that it can upgrade, and the installed one is not among them."
        "Upgrade to one of those versions first.";
    EscapesRoot "escapes-root" Error Fact V0_1
        "A change would pass through a symlink that leaves the root, or that leads into refit's own state."
        "If you moved the folder on purpose, name the link with --follow or the follow setting.";
    AliasedPath "aliased-path" Error Fact V0_1
        "Two paths should have different content, but they lead to one file. The cause is a symlink, or a filesystem that ignores case."
        "Replace the symlink with a real directory, or use a filesystem that tells case apart.";
    InTheWay "in-the-way" Error Fact V0_1
        "Something else is where the release needs a file or a folder. It is a folder with untracked files, a file in place of a folder, or a device, socket or mount point."
        "Move it out of the way, or keep it with --decide PATH=keep-mine.";
    NotWritable "not-writable" Error Fact V0_1
        "refit cannot change a path, or cannot read it for the undo record. The cause is its permissions, the immutable flag, or a read-only filesystem."
        "Run refit as the owner, or correct the permissions.";
    NoSpace "no-space" Error Fact V0_1
        "A filesystem lacks the bytes or inodes to hold the new files beside the old ones."
        "Free some space, or lower the keep setting for the future.";
    NoContent "no-content" Error Fact V0_1
        "refit must write a file, and has no good copy of its content. The package and the state both lack it, or hold a damaged copy."
        "Give the full package, restore the state folder from a backup, or leave the file with --decide PATH=keep-mine.";
    Setuid "setuid" Warning Fact V0_1
        "A file gains the setuid or setgid bit, and so will run with its owner's rights."
        "Go on only if you expect this of the package.";
    WorldWritable "world-writable" Warning Doubt V0_2
        "A file, or a folder that is not sticky, becomes writable by everyone. The release was probably built with umask 000 or on Windows."
        "Unpack the release, run chmod -R go-w on it, and upgrade from that folder.";
    CapabilityDropped "capability-dropped" Warning Fact V0_1
        "A file has a capability, which was granted to its old code. refit does not carry it over to the new code. A rollback by root restores it."
        "Grant it again with setcap once you trust the new file.";
    OwnerLost "owner-lost" Warning Fact V0_1
        "A replaced file normally keeps its owner and group. Only root can give a file to someone else, so these files will belong to you."
        "Run refit as root or as the owner to keep them.";
    StillRunning "still-running" Warning Doubt Current
        "A process runs the root's code, or uses a file that the run replaces. It would go on with the old version, or with parts of both."
        "Give --stop and --start (c in the wizard), or restart it yourself afterwards.";
    CopiedRoot "copied-root" Warning Doubt Current
        "The root is not where it was when its commands last ran or were set. In a copy, those commands still stop and migrate the original's service."
        "In a copy, change the commands first, or turn each off with an empty flag such as --stop ''. If the root has moved, go on: refit then remembers the new place.";
    WillNotStart "will-not-start" Warning Doubt Current
        "A program that runs on this host is replaced by one that does not. The new one is for another processor or system, or it lacks the execute bit."
        "Get the download for this host.";
    RuntimeTooOld "runtime-too-old" Warning Doubt Current
        "The release raises the lowest version of Node, Python, PHP, Ruby or Java that it runs on. The interpreter on PATH is older, or there is none."
        "Install a newer one first. If the service uses another interpreter, check that one and go on.";
    SnapshotMisses "snapshot-misses" Warning Doubt V0_2
        "An undo would not bring back all that the snapshot names. A pattern matches nothing, a symlink leads to other data, or you may not read or change a file."
        "Correct the pattern. For data outside the root, use backup and restore.";
    SplitDatabase "split-database" Warning Doubt Current
        "A SQLite database keeps its latest writes in a -wal or -journal file. The run replaces the database and not that file, and SQLite would apply the one to the other."
        "Keep the database with --decide PATH=keep-mine. Or stop the service, and move the side files away with a copy of the database.";
    NoBackup "no-backup" Warning Doubt Current
        "A restore command overwrites data. So an undo runs it only after a backup command has run. A rollback with --restore-data first makes a backup of today's data."
        "Give a backup command too. In a rollback, --restore also needs --restore-data.";
    DataPruned "data-pruned" Warning Doubt Current
        "This run deletes an undo record that is older than the keep setting allows. Its snapshot or backup goes with it. refit has no newer copy of that data."
        "Copy out what you need first (refit log N says where it is), or raise the keep setting.";
    ServiceForgotten "service-forgotten" Warning Doubt Current
        "An earlier run had commands from flags, such as --stop. This run has no such flags or settings. Files would change under the running service, or nothing would check the new release."
        "Give the flags again, or put the commands in the settings. To go without one on purpose, give an empty flag, such as --stop ''.";
    DataMigrated "data-migrated" Warning Fact V0_2
        "A rollback leaves the data alone, since users have written to it. But the upgrade migrated it, and the old version may not be able to read it. With --restore-data, this names what cannot go back."
        "Add --restore-data to take the data back too, or go on if the old version can read it.";
    EditsBetween "edits-between" Warning Fact V0_2
        "A rollback with --to undoes several changes. Each path returns to how it was before the first of them. An edit that you made between two of them is undone too."
        "To keep it, roll back one step at a time and merge. Otherwise refit log N --file PATH still has it.";
    LocalWorkPruned "local-work-pruned" Warning Doubt V0_2
        "refit keeps your replaced text files of up to 1 MiB for good. It keeps binary and larger files only in their undo record. This run deletes such a record, because of the keep setting or a rollback."
        "Copy them out with refit log N --file PATH, or raise the keep setting.";
}

impl Rule {
    pub fn from_id(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|rule| rule.id() == id)
    }

    /// Whether `--allow` works for the rule. An error can be allowed only if it rests on a guess.
    pub fn can_be_allowed(self) -> bool {
        self.severity() == Severity::Warning
            || matches!(self, Self::UnrelatedPackage | Self::OtherLayout)
    }

    /// Whether a grave case of this warning is an error.
    pub fn can_be_grave(self) -> bool {
        matches!(self, Self::OldMismatch | Self::MassRemoval)
    }
}
