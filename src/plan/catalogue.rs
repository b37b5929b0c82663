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
        "A partial upgrade or a patch holds only some of an application's files, so it needs an installed package or a ROM stub with its uid."
        "Install or adopt the full package first.";
    NameMismatch "name-mismatch" Error Fact V0_1
        "A full upgrade must have the name of the package that it replaces, so that a reused uid cannot wipe out a different product."
        "Check that this is the right package. A vendor renames one with a new uid and upgrade_mapping.";
    VendorMismatch "vendor-mismatch" Error Fact V0_1
        "A full upgrade must come from the installed package's vendor, and a full upgrade or patch over a ROM stub from the stub's."
        "Get the package from the original vendor, or remove the installed one first.";
    PatchName "patch-name" Error Fact V0_1
        "A patch is listed and removed by its name, so it cannot share its base's."
        "Ask the vendor for a patch with a name of its own.";
    NotNewer "not-newer" Warning Fact V0_1
        "The incoming version is not higher than the installed one: by version_list if that has both, else in natural order (1.10 > 1.9 > 1.9rc1), or for a .deb in Debian's."
        "Go on if you mean to downgrade or reinstall. To undo the last upgrade, use refit rollback.";
    PatchOverwrites "patch-overwrites" Error Fact V0_1
        "A patch only adds files. If it shipped one of its base's, even unchanged, removing the patch would break the base."
        "Ask the vendor for a partial upgrade (PU) instead.";
    OverwritesPatch "overwrites-patch" Error Fact V0_1
        "A patch's files are its own until it is removed. Neither its base nor another patch may ship them."
        "Remove the patch first, or pass --remove-patches.";
    OwnedByOther "owned-by-other" Error Fact V0_1
        "Each file has one owner, so that upgrading or removing one package never damages another."
        "Remove the other package first, or use another root. A vendor declares a successor with upgrade_mapping.";
    Preinstalled "preinstalled" Error Fact V0_1
        "A preinstalled package (PA, PP) is only verified and recorded. Its files must be in place, it cannot be non-removable, a PA cannot go over an installed uid, and a partial upgrade cannot go over a PA."
        "Put the files in place, or use a full package (SA) instead.";
    Removability "removability" Error Fact V0_1
        "A removable package cannot be made non-removable, nor the reverse. Only a non-removable base or a ROM stub takes a non-removable patch."
        "Ask the vendor for a build whose non_removable flag matches what is installed.";
    NotRemovable "not-removable" Error Fact V0_1
        "Non-removable packages and patches, and ROM stubs, are ones that the system depends on."
        "Upgrade it instead. If it was the last change, refit rollback undoes it.";
    UnrelatedPackage "unrelated-package" Error Fact V0_1
        "A plain package shares under a tenth of its paths with the installed one, and both have 20 or more. It is probably the wrong archive, and would remove nearly everything."
        "Check the archive and --strip. If it is the right one, confirm with --name or --allow unrelated-package.";
    ChecksumMismatch "checksum-mismatch" Error Fact V0_2
        "The archive does not have the checksum that --sha256, --checksums or a file beside it gives, or the list does not name it. It is damaged, altered, or another release."
        "Download the archive and its checksum again, from the vendor.";
    BadSignature "bad-signature" Error Fact V0_2
        "The signature that --key or the vendor_keys setting demands is missing, is not of these bytes, or was made with another key."
        "Download the archive and its signature again, and make sure of the key. Do not install it if that does not help.";
    MaintainerScripts "maintainer-scripts" Warning Fact V0_2
        "A .deb's scripts are written for dpkg and the whole system, so refit installs only its files. They may make users, set modes or migrate data."
        "Read them in the plan, and do by hand or with --migrate what the application needs.";
    UnpackedFile "unpacked-file" Warning Doubt V0_2
        "The root holds an earlier version of this very file, such as a jar or a war. The new one would be unpacked, and the application would go on running the old one, or find none."
        "Install it as it is, with --as-file PATH.";
    OldMismatch "old-mismatch" Warning Doubt V0_2
        "The root does not hold the release that it is taken to hold: at least 5 files and 5% differ or are missing, or --from contradicts the record. If 20 or more files are there and under half of those match or are merged, it is an error. From the wrong old release, the result is a mix of two."
        "Give the release that is really there with --from, or correct the record with refit adopt OLD --replace.";
    OtherLayout "other-layout" Error Doubt Current
        "The release fits the root only with a folder renamed, or only by one folder or archive inside it. Its files would land beside the ones that are in use."
        "Add the --map or --inner that the message gives. If the likeness is by chance, --allow other-layout.";
    TopMoves "top-moves" Warning Fact Current
        "The release moves over half of its files into one folder, such as public/. Or it moves a folder that you have renamed. Whatever points at the old place no longer finds the files."
        "Point the web server at that folder as part of the upgrade.";
    MassRemoval "mass-removal" Warning Doubt V0_2
        "The package is empty, drops over half of 20 or more files, or has one folder where the installed one has four or more, or a package.json beside it. If it drops three quarters of 100 or more and adds under a tenth as many, it is an error. A full upgrade removes whatever it does not ship."
        "Get the complete release, not the source tarball or the changed files.";
    OtherApplication "other-application" Warning Doubt V0_2
        "A plain package's file name, package.json or composer.json names another application than the installed one, whose name it would take."
        "Check the download and --root. Go on if the application has been renamed.";
    DeletedReturns "deleted-returns" Warning Doubt V0_2
        "A file that you deleted changes in the new release, or a folder that you deleted has new files. They would be installed, though a web installer, say, is deleted for good reason."
        "Decide keep-mine to keep them away, or take-new to have them back. The omit setting keeps them away for good.";
    SecondVersion "second-version" Warning Doubt V0_2
        "A library of yours, such as logger-2.16.jar or libz.so.1.2.13, would end up beside the release's own version of it. The application may load either."
        "Move yours out of the root, or hold the release's back with --decide PATH=keep-mine.";
    Leftovers "leftovers" Warning Doubt V0_2
        "A folder that the release drops or moves stays while it holds untracked files, such as __pycache__. So do the files of an add-on that the release now bundles. Some applications then still take it for a module or a plugin."
        "If they are only caches, add --remove-leftovers; rollback brings them back. If they are data, go on.";
    StatePublished "state-published" Warning Doubt V0_2
        "The root has an index page, .htaccess or web.config at its top, and refit's state is inside it. The state holds replaced files, such as an old configuration with its password. Its deny files stop Apache and IIS, but not nginx or Caddy."
        "Give --state /var/lib/refit/NAME on every command, after moving any .refit there. Or go on if the server never sends /.refit/.";
    Unchecked "unchecked" Warning Fact V0_1
        "A Symbian package states platforms or properties, and refit does not check these."
        "Check them yourself before you go on.";
    MissingDependency "missing-dependency" Warning Doubt V0_2
        "A package needs another, and no installed package or ROM stub would have that uid with a version in the range."
        "Install what it needs first, or go on if the root has it by other means.";
    DuplicateSecureId "duplicate-secure-id" Error Fact V0_2
        "A secure id gives an executable its identity and its private directory, so executables of two packages cannot share one."
        "Remove the other package, or ask the vendor for a build with a secure id of its own.";
    NotRunnable "not-runnable" Warning Fact V0_1
        "A program that the package wants run is missing, or this host cannot execute it. It does not become a step."
        "Do its work by hand if it matters.";
    RomUpgradeFlag "rom-upgrade-flag" Error Fact V0_1
        "A full package replaces software in the ROM only if it says so with rom_upgrade (RU), even when an earlier upgrade already covers the stub."
        "Ask the vendor for a build with rom_upgrade = true.";
    Eclipse "eclipse" Error Fact V0_1
        "A file in the root hides the ROM file at the same path. A package may hide only what the stub with its uid covers."
        "Adopt a stub that covers the path, or ask the vendor to ship it elsewhere.";
    PrivateDir "private-dir" Error Fact V0_1
        "A private directory belongs to one executable. Other packages may ship only into its import/ directory."
        "Ask the vendor to deliver the files through import/.";
    ProtectedDir "protected-dir" Error Fact V0_2
        "A Symbian application cannot write to sys/ or resource/, so its package cannot name a file there as one that it creates (FN) and removal deletes."
        "Ask the vendor to ship the file, or to drop the FN line.";
    ImportDirMissing "import-dir-missing" Error Fact V0_1
        "An application accepts files from others by having an import/ directory. refit does not create one for it."
        "Install the application that owns the directory first.";
    PrivateData "private-data" Warning Fact V0_1
        "When an executable is removed, its private directory goes too, with what the application wrote there."
        "Copy out what you need. refit rollback brings it all back.";
    UnknownVersion "unknown-version" Error Fact V0_1
        "A series resumes after the latest version that it lists. If it lists none that the root has had, there is no safe place to start."
        "Get a package whose version_list covers this root, or adopt the root with its version or history (refit adopt --as-version, --log).";
    MissingVersion "missing-version" Error Fact V0_1
        "Every version between the installed one and the last is installed in turn, and each needs its folder in versions/."
        "Get the complete series, or install the missing versions first.";
    HotfixKept "hotfix-kept" Warning Fact V0_1
        "The incoming version does not know an installed hotfix. Where it lacks the hotfix's file or ships the content from before, the hotfix's change stays."
        "Check with the vendor that the hotfix works with this version.";
    UpgradeVersions "upgrade-versions" Error Fact V0_1
        "The package names the versions that it can upgrade, and the installed one is not among them."
        "Upgrade to one of those versions first.";
    EscapesRoot "escapes-root" Error Fact V0_1
        "A change would pass through a symlink that leaves the root, or that leads into refit's own state."
        "If you moved the folder on purpose, name the link with --follow or the follow setting.";
    AliasedPath "aliased-path" Error Fact V0_1
        "Two paths lead to one file, through a symlink or case folding, and should have different content."
        "Replace the symlink with a real directory, or use a filesystem that tells case apart.";
    InTheWay "in-the-way" Error Fact V0_1
        "A folder must become a file but holds untracked files, a file stands where a folder is needed, or a device, socket or mount point is at the path."
        "Move it out of the way, or keep it with --decide PATH=keep-mine.";
    NotWritable "not-writable" Error Fact V0_1
        "Something to be changed is not writable, cannot be read for the undo record, is immutable, or is on a read-only filesystem."
        "Run refit as the owner, or mend the permissions.";
    NoSpace "no-space" Error Fact V0_1
        "A filesystem lacks the bytes or inodes to hold the new files beside the old ones."
        "Free some space, or lower the keep setting for the future.";
    NoContent "no-content" Error Fact V0_1
        "A file must be written, and its content is in neither the package nor refit's stores, or is damaged there."
        "Give the full package, restore the state folder from a backup, or leave the file with --decide PATH=keep-mine.";
    Setuid "setuid" Warning Fact V0_1
        "A file gains the setuid or setgid bit, and so will run with its owner's rights."
        "Go on only if you expect this of the package.";
    WorldWritable "world-writable" Warning Doubt V0_2
        "A file, or a folder that is not sticky, becomes writable by everyone. The release was probably built with umask 000 or on Windows."
        "Unpack the release, run chmod -R go-w on it, and upgrade from that folder.";
    CapabilityDropped "capability-dropped" Warning Fact V0_1
        "A file capability was granted to particular code, so refit does not carry it onto new content. Rollback by root restores it."
        "Grant it again with setcap once you trust the new file.";
    OwnerLost "owner-lost" Warning Fact V0_1
        "A replaced file keeps its owner and group, but only root can give a file away. These will belong to you."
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
        "A restore command overwrites data, so an undo runs it only where a backup command has run. A rollback with --restore-data makes a backup of today's data first."
        "Give a backup command too. In a rollback, --restore also needs --restore-data.";
    DataPruned "data-pruned" Warning Doubt Current
        "A snapshot or backup goes with its undo record, when that is past the keep setting. This one holds data of which refit has no newer copy."
        "Copy out what you need first (refit log N says where it is), or raise the keep setting.";
    ServiceForgotten "service-forgotten" Warning Doubt Current
        "An earlier run had commands from flags, such as --stop, and this run has neither those flags nor settings. Files would change under the running service, or a release that failed would go unchecked."
        "Give the flags again, or put the commands in the settings. An empty flag, such as --stop '', goes without one on purpose.";
    DataMigrated "data-migrated" Warning Fact V0_2
        "A rollback leaves the data alone, since users have written to it. But the upgrade migrated it, and the old version may not be able to read it. With --restore-data, this names what cannot go back."
        "Add --restore-data to take the data back too, or go on if the old version can read it.";
    EditsBetween "edits-between" Warning Fact V0_2
        "A rollback with --to returns each path to how it was before the first of several changes. An edit that you made between two of them leaves the tree too."
        "To keep it, roll back one step at a time and merge. Otherwise refit log N --file PATH still has it.";
    LocalWorkPruned "local-work-pruned" Warning Doubt V0_2
        "Your own text files of up to 1 MiB are kept for good once refit has replaced them. Binary and larger ones go with their undo record, when that is past the keep setting or is rolled back."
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
