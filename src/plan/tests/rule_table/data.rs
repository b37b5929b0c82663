//! The application's data and its service.

use jiff::{SignedDuration, Timestamp};

use super::{RuleRow, clean};
use crate::manifest::glob::Glob;
use crate::plan::data::{EarlierCommands, Expiring, LastCopy, Shortfall};
use crate::plan::rules::Rule;
use crate::plan::tests::path;
use crate::root::data::{Gap, NoRestore, SavedData};
use crate::root::settings::Service;

pub fn rows() -> Vec<RuleRow> {
    let snapshot = clean().with_settings("snapshot = ['db']");
    let gap = |gap: Gap| {
        let amended = |case: &super::Case| {
            case.with(move |it| _ = it.data.survey.gaps.insert(path("db/x"), gap))
        };
        (Rule::SnapshotMisses, amended(&snapshot), amended(&clean()))
    };
    let side_file =
        |name: &'static str| clean().with(move |it| it.data.survey.side_files.push(path(name)));
    let rollback = clean().writing(&[("f", "2")]).roll_back("f", &[("1", "2")]);
    let migrated = |command: Option<&'static str>| {
        rollback.with(move |it| {
            it.data.passed.push(SavedData {
                migrate: command.map(Into::into),
                ..SavedData::default()
            });
        })
    };
    let short = |shortfall: Shortfall| {
        (
            Rule::DataMigrated,
            rollback.with(move |it| it.data.steps.shortfalls.push(shortfall.clone())),
            rollback.clone(),
        )
    };
    let expiring = |last_copy: Option<LastCopy>| {
        clean().with(move |it| {
            it.data.expiring.push(Expiring {
                transaction: 2,
                taken: Timestamp::now() - SignedDuration::from_hours(24 * 9),
                folder: "saved".into(),
                what: Some("snapshot"),
                last_copy: last_copy.clone(),
                relies_on: Vec::new(),
            })
        })
    };
    let earlier = |are_taken_over| {
        clean().with(move |it| {
            let commands = Service {
                stop: Some("app stop".into()),
                ..Service::default()
            };
            it.earlier = Some(EarlierCommands {
                entry: 4,
                commands,
                are_taken_over,
            });
        })
    };
    vec![
        (
            Rule::SnapshotMisses,
            snapshot.with(|it| {
                it.data
                    .survey
                    .idle
                    .push(Glob::try_from("db".to_owned()).unwrap())
            }),
            snapshot.clone(),
        ),
        gap(Gap::Link),
        gap(Gap::Unreadable),
        gap(Gap::WithoutDatabase),
        gap(Gap::Unchangeable),
        gap(Gap::AnothersFile),
        (
            Rule::SplitDatabase,
            side_file("f-wal"),
            side_file("other-wal"),
        ),
        (
            Rule::NoBackup,
            clean().with_settings("restore = 'load'"),
            clean().with_settings("backup = 'dump'\nrestore = 'load'"),
        ),
        (
            Rule::DataMigrated,
            migrated(Some("app migrate")),
            migrated(None),
        ),
        short(Shortfall::MigratedEarlier("app migrate".into())),
        short(Shortfall::BackupStays("saved".into(), NoRestore::NoCommand)),
        short(Shortfall::NotInSnapshot(vec![path("db/x")])),
        (
            Rule::DataPruned,
            expiring(Some(LastCopy::NoNewerOne)),
            expiring(None),
        ),
        (
            Rule::DataPruned,
            expiring(Some(LastCopy::OfRollback)),
            expiring(None),
        ),
        (
            Rule::DataPruned,
            expiring(Some(LastCopy::OfFiles(vec![path("db/x")]))),
            expiring(None),
        ),
        (Rule::ServiceForgotten, earlier(false), earlier(true)),
    ]
}
