"""Counts the wrong clean merges and the needless questions of refit and git, on seeded edits."""

import argparse
import multiprocessing
import os
import random
import re
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from edits import BY_OPERATOR, BY_VENDOR, OF_LAYOUT, OF_NAMES, Edit, File
from judges import JUDGES, ORDER, SCRATCH, Meaning, Name, lacking_tool

SYNTAXES = {
    r"\.json": "json", r"\.ya?ml": "yaml", r"\.toml": "toml", r"\.ini": "ini", r"\.properties": "properties",
    r"\.xml": "xml", r"\.env": "env", r"\.php": "php", "sshd_config": "sshd", "postgresql": "postgres",
    r"\.conf": "key-value",
}
VERDICTS = ["right", "rightly asked", "needlessly asked", "wrong"]


@dataclass
class Case:
    name: str
    syntax: str
    texts: dict[str, str]
    # What the files mean, with each setting under the name that the vendor has given it.
    base: Meaning
    mine: Meaning
    new: Meaning
    # Other names under which a setting that the operator added may rightly end up.
    also: dict[Name, Name]
    overridden: set[str]
    # The operator set something that the vendor has dropped or renamed.
    must_ask: bool
    # The operator changed something in a place that the vendor has moved.
    may_ask: bool
    # Pairs of settings that the operator put in this order by hand.
    reordered: list[tuple[Name, Name]]


def edited(file: File, edits: list[Edit]) -> str:
    for edit in edits:
        try:
            edit(file)
        except IndexError:
            pass
    return file.text()


def new_names(before: Meaning, after: Meaning) -> dict[Name, Name]:
    """Raises ValueError unless the second differs from the first only in its names."""
    gone, come = [it for it in before if it not in after], [it for it in after if it not in before]
    names = dict(zip(gone, come, strict=True))
    if any(after[names.get(name, name)] != value for name, value in before.items()):
        raise ValueError
    return names


def places_for(name: Name, names: dict[Name, Name], base: Meaning) -> list[Name]:
    """Where an added setting belongs, once the vendor has moved some of those around it."""
    for depth in reversed(range(len(name))):
        around = [it for it in base if it[:depth] == name[:depth] and len(it) > depth]
        if around:
            moved = (names.get(it, it)[: len(names.get(it, it)) - len(it) + depth] for it in around)
            return [*dict.fromkeys(start + name[depth:] for start in moved)]
    return [name]


def make(path: Path, syntax: str, dice: random.Random) -> Case:
    """Raises whatever the judge raises, if an edit has made a file that its program rejects."""
    judge, text = JUDGES[syntax], path.read_text()
    operator, vendor = (File(syntax, text.splitlines(), dice, word) for word in ("mine", "theirs"))
    base = judge(text)
    renamed = edited(vendor, dice.sample(OF_NAMES, dice.random() < 0.4))
    names = new_names(base, judge(renamed)) if renamed != text else {}
    texts = {"base": text, "new": edited(vendor, dice.choices(BY_VENDOR, k=dice.randint(1, 4)))}
    by_hand = edited(operator, dice.choices(BY_OPERATOR, k=dice.randint(1, 3)))
    texts["mine"] = edited(operator, dice.sample(OF_LAYOUT, dice.random() < 0.3))
    if len(set(texts.values())) < 3:
        raise ValueError
    mine = judge(texts["mine"])
    places = {name: [names.get(name, name)] if name in base else places_for(name, names, base) for name in mine}
    changed = [name for name in base | mine if base.get(name) != mine.get(name)]
    reordered = []
    if syntax in ("yaml", "ini") and texts["mine"] == by_hand:
        rank, order = {name: at for at, name in enumerate(base)}, [name for name in mine if name in base]
        reordered = [(a, b) for a, b in zip(order, order[1:]) if rank[a] > rank[b]]
    return Case(
        path.name, syntax, texts,
        base={names.get(name, name): value for name, value in base.items()},
        mine={places[name][0]: value for name, value in mine.items()},
        new=judge(texts["new"]),
        also={other: all_[0] for all_ in places.values() for other in all_[1:]},
        overridden=operator.overridden,
        must_ask=any(name[-1].lower() in vendor.gone & (operator.woken | operator.overridden) for name in changed if name in mine),
        may_ask=any(name in names or places.get(name, [name]) != [name] for name in changed),
        reordered=reordered,
    )


def has_both_lists(base: object, mine: object, new: object, result: object) -> bool:
    if not (isinstance(mine, tuple) and isinstance(new, tuple) and isinstance(result, tuple)):
        return False
    was = base if isinstance(base, tuple) else ()
    wanted = {item for item in mine + new if item not in was or (item in mine and item in new)}

    def keeps_order(side: tuple[object, ...], other: tuple[object, ...]) -> bool:
        has_other_moved = [it for it in other if it in was] != [it for it in was if it in other]
        return has_other_moved or [it for it in result if it in side] == [it for it in side if it in result]

    return sorted(result) == sorted(wanted) and keeps_order(mine, new) and keeps_order(new, mine)


def verdict(case: Case, result: str | None) -> str:
    base, mine, new = case.base, case.mine, case.new
    by_both = {it for it in base | mine | new if len({base.get(it), mine.get(it), new.get(it)}) == 3}
    # An override is there to win, whatever the line above it says.
    by_both = {it for it in by_both if not (it[-1].lower() in case.overridden and it in mine and it in new)}

    def is_in_a_block_that_goes(own: Meaning, other: Meaning) -> bool:
        def blocks(meaning: Meaning) -> set[Name]:
            return {name[:depth] for name in meaning for depth in range(1, len(name))}

        return bool(blocks({it: None for it in own if it not in base}) & (blocks(base) - blocks(other)))

    if result is None:
        has_reason = by_both or case.must_ask or case.may_ask
        has_reason = has_reason or is_in_a_block_that_goes(mine, new) or is_in_a_block_that_goes(new, mine)
        return "rightly asked" if has_reason else "needlessly asked"
    try:
        meaning = JUDGES[case.syntax](result)
        found = {name if name in new else case.also.get(name, name): value for name, value in meaning.items()}
    except Exception:
        return "wrong"
    for name in base | mine | new | found:
        if name in by_both:
            is_right = has_both_lists(base.get(name), mine.get(name), new.get(name), found.get(name))
        else:
            is_right = found.get(name) == (new if mine.get(name) == base.get(name) else mine).get(name)
        if not is_right:
            return "wrong"
    rank = {name: at for at, name in enumerate(found)}
    is_undone = any(rank[a] > rank[b] for a, b in case.reordered if a in rank and b in rank and ORDER not in a + b)
    return "wrong" if case.must_ask or is_undone else "right"


def merged(command: list[str]) -> str | None:
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode > 1 and command[0] != "git":
        raise RuntimeError(f"{command}: {done.stderr}")
    return None if done.returncode else done.stdout


def try_one(job: tuple[argparse.Namespace, int, Path, str]) -> tuple[str, str, str]:
    args, number, path, syntax = job
    dice = random.Random(f"{args.seed} {number}")
    for tries_left in reversed(range(100)):
        try:
            case = make(path, syntax, dice)
            break
        except Exception:
            if not tries_left:
                raise
    folder = Path(SCRATCH.name, str(os.getpid()))
    folder.mkdir(exist_ok=True)
    for side, text in case.texts.items():
        (folder / side).write_text(text)
    files = [str(folder / side) for side in ("mine", "base", "new")]
    result = merged([args.refit, "merge-file", *files, "--name", case.name])
    by_git = merged(["git", "merge-file", "-p", *files])
    of_refit = verdict(case, result)
    of_git = of_refit if by_git == result else verdict(case, by_git)
    if args.keep and (of_refit == "wrong" or (of_refit == "needlessly asked" and of_git == "right")):
        kept = args.keep / f"{of_refit.split()[0]}-{number}-{case.name}"
        kept.mkdir(parents=True, exist_ok=True)
        for side, text in {**case.texts, "result": result or ""}.items():
            (kept / side).write_text(text)
    return syntax, of_refit, of_git


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("refit")
    parser.add_argument("--cases", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--files", type=Path, default=Path(__file__).parent / "files", help="what to edit")
    parser.add_argument("--keep", type=Path, help="gets the cases in which refit is wrong, or worse than git")
    args = parser.parse_args()
    files = []
    for path in sorted(it for it in args.files.rglob("*") if it.is_file()):
        syntax = next((it for pattern, it in SYNTAXES.items() if re.search(pattern, path.name)), None)
        if syntax and lacking_tool(syntax):
            print(f"skipped: {path.name}: it needs {syntax}")
        elif syntax:
            files.append((path, syntax))
    jobs = [(args, number, *files[number % len(files)]) for number in range(args.cases)]
    with multiprocessing.get_context("fork").Pool() as pool:
        results = pool.map(try_one, jobs, chunksize=20)
    print(f"{'':12}" + "".join(f"{it:>20}" for it in VERDICTS) + "   (refit / git)")
    for row in [*dict.fromkeys(syntax for _, syntax in files), "all"]:
        of_refit, of_git = (Counter(it[tool] for it in results if row in (it[0], "all")) for tool in (1, 2))
        print(f"{row:12}" + "".join(f"{f'{of_refit[it]} / {of_git[it]}':>20}" for it in VERDICTS))
    return int(of_refit["wrong"] > 0 or of_refit["needlessly asked"] >= of_git["needlessly asked"])


if __name__ == "__main__":
    sys.exit(main())
