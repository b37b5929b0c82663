"""The edits that operators and vendors make, as changes to the lines of a file."""

import random
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from judges import WRITERS


@dataclass(frozen=True)
class Style:
    """How a syntax writes things. A template has {k} for a key and {v} for a value."""

    setting: str
    # Finds the groups `key` and `value` in a line.
    pattern: str
    comment: str
    block: tuple[str, ...] = ()
    # The keys that a program accepts, where it does not accept just any.
    keys: tuple[str, ...] = ()
    can_override: bool = False


VALUE = r"""(?P<value>\d+|true|false|yes|no|on|off|[a-z]+|"[\w ./:-]+"|'[\w ./:-]+')"""
ASSIGNED = rf"^\s*(export )?(?P<key>[\w.-]+) ?= ?{VALUE}\s*(#.*)?$"
SPACED = rf"^\s*(?!Match)(?P<key>[\w-]+) {VALUE}$"
STYLES = {
    "json": Style('"{k}": {v},', rf'^\s*"(?P<key>[\w-]+)" ?: {VALUE},?$', "", ('"{k}": {{', '  "size": {v}', "},")),
    "yaml": Style("{k}: {v}", rf"^\s*(?P<key>[\w-]+): (&\w+ )?{VALUE}( #.*)?$", "# {}", ("{k}:", "  size: {v}")),
    "toml": Style("{k} = {v}", ASSIGNED, "# {}", ("[{k}]", "size = {v}")),
    "ini": Style("{k} = {v}", ASSIGNED, ";{}", ("[{k}]", "size = {v}"), can_override=True),
    "properties": Style("{k}={v}", ASSIGNED, "#{}", can_override=True),
    "xml": Style(
        "<{k}>{v}</{k}>",
        r'(?P<key>\w+)(>|=")(?P<value>\d+|true|false|(?<=>)[a-z]+)(</|"(?! ?encoding))',
        "<!-- {} -->",
        ('<queue name="{k}">', "  <size>{v}</size>", "</queue>"),
    ),
    "env": Style("{k}={v}", ASSIGNED, "#{}", can_override=True),
    "php": Style("'{k}' => {v},", rf"^\s*'(?P<key>\w+)' => {VALUE},$", "// {}", ("'{k}' => [", "    'size' => {v},", "],")),
    "sshd": Style(
        "{k} {v}", SPACED, "#{}", ("Match User {k}", "    MaxAuthTries {v}"),
        ("ClientAliveCountMax", "MaxAuthTries", "MaxStartups", "X11DisplayOffset"),
    ),
    "postgres": Style(
        "{k} = {v}", ASSIGNED, "#{}", (), ("commit_delay", "lock_timeout", "geqo_threshold", "statement_timeout"), True
    ),
    "key-value": Style("{k} {v}", SPACED, "# {}", can_override=True),
}
OPPOSITE = {"true": "false", "yes": "no", "on": "off"}
OPPOSITE |= {value: key for key, value in OPPOSITE.items()}
HEADING = re.compile(r"^(\s*\[+[\w.' -]+\]+\s*$|Match )")
ITEM = re.compile(r"""^\s*(- [a-z]+|["'][a-z]+["'],?|<rule .*/>)$""")


def indent(line: str) -> str:
    return line[: len(line) - len(line.lstrip())]


@dataclass
class File:
    """A file that one person is editing. An edit that does not apply raises IndexError."""

    syntax: str
    lines: list[str]
    dice: random.Random
    # Keeps what the two people add apart, most of the time.
    word: str
    overridden: set[str] = field(default_factory=set)
    # Keys that the vendor dropped or renamed, or that the operator wrote where a comment showed them.
    gone: set[str] = field(default_factory=set)
    woken: set[str] = field(default_factory=set)
    is_rewritten: bool = False
    shipped: set[str] = field(init=False)

    def __post_init__(self) -> None:
        self.shipped = set(self.lines)

    @property
    def style(self) -> Style:
        return STYLES[self.syntax]

    def is_active(self) -> list[bool]:
        blank: Callable[[re.Match[str]], str] = lambda found: re.sub(r"[^\n]", " ", found[0])
        text = re.sub(r"^\s*/\*.*?\*/|<!--.*?-->", blank, "\n".join(self.lines), flags=re.S | re.M)
        return [not re.match(r"\s*(#|;|//|$)", line) for line in text.split("\n")]

    def where(self, test: Callable[[str], object]) -> list[int]:
        return [at for at, active in enumerate(self.is_active()) if active and test(self.lines[at])]

    def text(self) -> str:
        if self.syntax == "json" and not self.is_rewritten:
            active = self.where(bool)
            for at, after in zip(active, active[1:]):
                line = self.lines[at].rstrip().removesuffix(",")
                is_last = line.endswith(("{", "[", ":")) or self.lines[after].lstrip().startswith(("}", "]"))
                self.lines[at] = line if is_last or re.search(r",\s*(//|/\*)", line) else line + ","
        return "\n".join(self.lines) + "\n"

    def setting(self) -> tuple[int, re.Match[str]]:
        found = [(at, re.search(self.style.pattern, self.lines[at])) for at in self.where(bool)]
        return self.dice.choice([(at, it) for at, it in found if it and it["key"] != "name"])

    def whole_setting(self) -> tuple[int, re.Match[str]]:
        """One that has its line to itself."""
        at, found = self.setting()
        if self.syntax == "xml" and '="' in self.lines[at]:
            raise IndexError
        return at, found

    def end_of(self, at: int) -> int:
        """The line after the block that this line opens."""
        later = [it for it in self.where(bool) if it > at]
        depth, end = len(indent(self.lines[at])), at + 1
        for it in later:
            line = self.lines[it]
            if HEADING.match(line) or (not HEADING.match(self.lines[at]) and len(indent(line)) <= depth):
                closes = len(indent(line)) == depth and line.lstrip().startswith(("}", "]", "</"))
                return it + 1 if closes and not HEADING.match(line) else end
            end = it + 1
        return end

    def block(self) -> tuple[int, int]:
        opens = r"""^\s*(['"]?[\w-]+['"]?\s?(:|=>)\s*[{\[]?$|<\w+( name="\w+")?>$|- name)"""
        at = self.dice.choice(self.where(lambda line: HEADING.match(line) or re.match(opens, line)))
        return at, self.end_of(at)

    def other(self, value: str) -> str:
        if value.isdigit():
            return str(int(value) + self.dice.randint(1, 3))
        quoted = value[-1] in "\"'"
        return OPPOSITE.get(value) or (value[:-1] + self.word + value[-1] if quoted else value + self.word)

    def fresh(self, template: str) -> str:
        own = [f"{self.word}{number}" for number in range(4)]
        key = self.dice.choice(self.style.keys if template == self.style.setting and self.style.keys else [*own, "extra"])
        return template.format(k=key, v=self.dice.randint(11, 13))

    def changed(self, line: str, found: re.Match[str]) -> str:
        return line[: found.start("value")] + self.other(found["value"]) + line[found.end("value") :]

    def change_value(self) -> None:
        at, found = self.setting()
        self.lines[at] = self.changed(self.lines[at], found)

    def add_setting(self) -> None:
        at, _ = self.whole_setting()
        line = self.fresh(self.style.setting)
        if not any(it.strip().startswith(re.split(r"[\s=:>]", line)[0]) for it in self.lines):
            self.lines.insert(self.dice.choice([at, self.end_of(at)]), indent(self.lines[at]) + line)

    def add_block(self) -> None:
        start, end = self.block()
        lines = self.fresh("\n".join(it if "{k}" in it or "{v}" in it else it.replace("}", "}}") for it in self.style.block))
        if self.style.block and not any(lines.split("\n")[0] in it for it in self.lines):
            self.lines[end:end] = [indent(self.lines[start]) + line for line in lines.split("\n")]

    def add_item(self) -> None:
        at = self.dice.choice(self.where(ITEM.match))
        word = self.word + self.dice.choice("xyz")
        item = re.sub(r'(?<=name=")\w+' if self.syntax == "xml" else "[a-z]+", word, self.lines[at], count=1)
        if not any(word in line for line in self.lines):
            self.lines.insert(at + self.dice.randint(0, 1), item)

    def drop_item(self) -> None:
        del self.lines[self.dice.choice(self.where(ITEM.match))]

    def shown(self) -> tuple[int, str, re.Match[str]]:
        """A setting that a comment shows, as it would be without the comment's mark."""
        bare = [(at, re.sub(r"^(\s*)(#|;|//) ?", r"\1", line)) for at, line in enumerate(self.lines)]
        found = [(at, line, re.search(self.style.pattern, line)) for at, line in bare if line != self.lines[at]]
        at, line, match = self.dice.choice([(at, line, it) for at, line, it in found if it])
        if sum(bool(re.search(rf"\b{re.escape(match['key'])}\b", it)) for it in self.lines) > 1:
            raise IndexError
        return at, line, match

    def uncomment(self) -> None:
        at, line, found = self.shown()
        self.lines[at + self.dice.randint(0, 1) : at + 1] = [self.changed(line, found)]
        self.woken.add(found["key"].lower())

    def append_override(self) -> None:
        at, found = self.setting()
        if self.style.can_override:
            end = next((it for it in self.where(HEADING.match) if it > at), len(self.lines))
            self.lines.insert(end, self.changed(self.lines[at], found))
            self.overridden.add(found["key"].lower())

    def comment_out(self) -> None:
        start, end = self.block() if self.dice.random() < 0.5 else (at := self.whole_setting()[0], self.end_of(at))
        lines = [line for line in self.lines[start:end] if self.style.comment and "<!--" not in line]
        if self.syntax == "xml" and end > start + 1:
            self.lines[start:end] = ["<!--", *lines, "-->"]
        else:
            self.lines[start:end] = [indent(it) + self.style.comment.format(it.strip()) for it in lines]

    def reorder(self) -> None:
        start = self.block()[0] if self.dice.random() < 0.3 else self.whole_setting()[0]
        end = self.end_of(start)
        after = [at for at in self.where(bool) if at >= end][0]
        first, second = self.lines[start], self.lines[after]
        is_sibling = indent(first) == indent(second) and bool(HEADING.match(first)) == bool(HEADING.match(second))
        if is_sibling and second.lstrip()[:2] not in ("}", "},", "]", "],", "</"):
            stop = self.end_of(after)
            self.lines[start:stop] = self.lines[end:stop] + self.lines[start:end]

    def strip_comments(self) -> None:
        self.lines = [self.lines[at] for at in self.where(bool)]

    def reindent(self) -> None:
        self.lines = [indent(line) + line for line in self.lines]

    def rewrite(self) -> None:
        if self.syntax in WRITERS:
            self.lines = WRITERS[self.syntax](self.text()).splitlines()
            self.is_rewritten = True

    def drop(self) -> None:
        at, found = self.whole_setting()
        is_own = self.lines[at] not in self.shipped
        del self.lines[at : self.end_of(at)]
        if not is_own:
            self.gone.add(found["key"].lower())

    def rename_shown(self) -> None:
        at, _, found = self.shown()
        self.lines[at] = self.lines[at].replace(found["key"], "new_" + found["key"])
        self.gone.add(found["key"].lower())

    def reword(self) -> None:
        if self.style.comment:
            at, _ = self.whole_setting()
            self.lines.insert(at, indent(self.lines[at]) + self.style.comment.format("See the manual."))

    def rename(self) -> None:
        at, found = self.whole_setting()
        self.lines[at] = re.sub(rf"\b{re.escape(found['key'])}\b", "new_" + found["key"], self.lines[at])
        self.gone.add(found["key"].lower())

    def rename_block(self) -> None:
        start, end = self.block()
        name = re.findall(r"[\w-]+", self.lines[start])[0]
        if name not in ("Match", "queue", "queues", "-"):
            for at in {start, end - 1} if self.syntax == "xml" else {start}:
                self.lines[at] = self.lines[at].replace(name, "new_" + name, 1)

    def move(self) -> None:
        at, _ = self.whole_setting()
        if self.end_of(at) == at + 1:
            line = self.lines.pop(at)
            to, _ = self.whole_setting()
            self.lines.insert(to, indent(self.lines[to]) + line.strip())

    def wrap(self) -> None:
        """Puts a block into a new one, or the rest of a section under a new heading."""
        start, end = self.block()
        around = {"json": ('"outer": {', "}"), "yaml": ("outer:", ""), "php": ("'outer' => [", "],"), "xml": ("<outer>", "</outer>")}
        if self.syntax in around:
            margin, (first, last) = indent(self.lines[start]), around[self.syntax]
            self.lines[start:end] = [margin + first, *("  " + it for it in self.lines[start:end]), margin + last]
        elif self.syntax in ("ini", "toml"):
            self.lines.insert(self.whole_setting()[0], "[outer]")


Edit = Callable[[File], None]
BY_OPERATOR: list[Edit] = [
    *[File.change_value] * 4, File.add_setting, File.add_setting, File.add_block, File.add_item, File.drop_item,
    File.uncomment, File.uncomment, File.append_override, File.comment_out, File.reorder,
]
# These come last, and only now and then.
OF_LAYOUT: list[Edit] = [File.strip_comments, File.reindent, File.rewrite]
BY_VENDOR: list[Edit] = [
    *[File.change_value] * 3, File.add_setting, File.add_setting, File.add_block, File.add_item, File.drop,
    File.rename_shown, File.reword, File.reword, File.reorder,
]
# These change the names of settings and no value. At most one comes first.
OF_NAMES: list[Edit] = [File.rename, File.rename_block, File.move, File.wrap]
