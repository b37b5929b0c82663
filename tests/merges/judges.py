"""Says what a configuration file means, with parsers that refit does not use."""

import configparser
import functools
import glob
import io
import json
import os
import re
import shutil
import subprocess
import tempfile
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import javaproperties  # type: ignore[import-untyped, unused-ignore]
import tomli_w
import yaml

Name = tuple[str, ...]
# Each setting's value, in the file's order. A list is a tuple.
Meaning = dict[Name, object]
Judge = Callable[[str], Meaning]

SCRATCH = tempfile.TemporaryDirectory(prefix="refit-merges-")
SSHD = shutil.which("sshd", path=os.environ["PATH"] + ":/usr/sbin")
POSTGRES = shutil.which("postgres") or next(iter(glob.glob("/usr/lib/postgresql/*/bin/postgres")), None)
# The last part of the name under which a list of records has its order.
ORDER = "(order)"


def leaves(value: Any, name: Name = ()) -> Iterator[tuple[Name, object]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from leaves(inner, (*name, str(key)))
    elif isinstance(value, list) and value and all(isinstance(it, dict) and "name" in it for it in value):
        yield (*name, ORDER), tuple(str(item["name"]) for item in value)
        for item in value:
            yield from leaves(item, (*name, str(item["name"])))
    elif isinstance(value, list):
        yield name, tuple(map(repr, value))
    elif value is not None:
        yield name, repr(value)


def output(text: str, command: Callable[[str], list[str]]) -> str:
    file = Path(SCRATCH.name, f"file-{os.getpid()}")
    file.write_text(text)
    return subprocess.run(command(str(file)), capture_output=True, text=True, check=True).stdout


def load_json(text: str) -> Any:
    string_or_comment = r'("(?:\\.|[^"\\])*")|//[^\n]*|/\*.*?\*/'
    return json.loads(re.sub(string_or_comment, lambda found: found[1] or "", text, flags=re.S))


def load_ini(text: str) -> configparser.ConfigParser:
    parser = configparser.ConfigParser(strict=False, interpolation=None, default_section="\n")
    has_top = not re.match(r"(\s*[#;].*\n)*\s*\[", text)
    parser.read_string("[top]\n" * has_top + text)
    return parser


def of_ini(text: str) -> Meaning:
    parser = load_ini(text)
    return {(name, key): value for name in parser.sections() for key, value in parser[name].items()}


def of_element(element: ElementTree.Element, name: Name) -> Iterator[tuple[Name, object]]:
    yield from (((*name, key), value) for key, value in element.attrib.items())
    if (element.text or "").strip():
        yield name, (element.text or "").strip()
    labels = [it.get("name") or it.get("className") or it.get("protocol") for it in element]
    if any(labels):
        yield (*name, ORDER), tuple(filter(None, labels))
    for child, label in zip(element, labels):
        yield from of_element(child, (*name, label or child.tag))


def of_env(text: str) -> Meaning:
    dump = 'set -ae; . "$0"; exec /usr/bin/env -0'
    lines = output(text, lambda file: ["env", "-i", "/bin/bash", "-c", dump, file]).split("\0")
    return {(key,): value for key, _, value in (line.partition("=") for line in lines) if key}


def php(code: str, text: str) -> str:
    return output(text, lambda file: ["php", "-n", "-r", code, file])


def of_sshd(text: str) -> Meaning:
    """What holds for everybody, and what holds apart from that for the user `guest`."""
    key = Path(SCRATCH.name, f"key-{os.getpid()}")
    if not key.exists():
        subprocess.run(["ssh-keygen", "-qt", "ed25519", "-N", "", "-f", key], check=True)

    def settings(user: str) -> dict[str, str]:
        asked = ["-T", "-h", str(key), "-C", f"user={user},host=h,addr=192.0.2.1", "-f"]
        lines = output(text, lambda file: [SSHD or "sshd", *asked, file]).splitlines()
        return {name: value for name, _, value in (line.partition(" ") for line in lines)}

    anyone, guest = settings("anyone"), settings("guest")
    anyone.pop("hostkey", None)
    block = text.lower().partition("\nmatch user guest")[2].partition("\nmatch")[0]
    named = re.findall(r"^\s*(\w+)", block, flags=re.M)
    own: Meaning = {("guest", it): value for it, value in guest.items() if it in named or anyone.get(it, value) != value}
    return {**{(name,): value for name, value in anyone.items()}, **own}


@functools.cache
def postgres_value(name: str, lines: str) -> str:
    start = [POSTGRES or "postgres", "-C", name, "-D", SCRATCH.name, "-c"]
    return output(lines, lambda file: [*start, f"config_file={file}"])


def of_postgres(text: str) -> Meaning:
    """The server answers for one parameter at a time, so it is shown that parameter's lines."""
    lines = [line for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    names = {line.split()[0]: None for line in lines}
    own = {name: "\n".join(line for line in lines if line.split()[0] == name) for name in names}
    return {(name,): postgres_value(name, its) for name, its in own.items()}


def of_key_value(text: str) -> Meaning:
    """As redis reads its file, but for the keys that it lets repeat."""
    meaning: Meaning = {}
    for words in map(str.split, text.splitlines()):
        if words and not words[0].startswith("#"):
            repeats = words[0] in ("save", "client-output-buffer-limit")
            meaning[tuple(words[: 1 + repeats])] = " ".join(words[1:])
    return meaning


def write_ini(text: str) -> str:
    out = io.StringIO()
    load_ini(text).write(out, space_around_delimiters=False)
    return out.getvalue().removeprefix("[top]\n")


JUDGES: dict[str, Judge] = {
    "json": lambda text: dict(leaves(load_json(text))),
    "yaml": lambda text: dict(leaves(yaml.safe_load(text))),
    "toml": lambda text: dict(leaves(tomllib.loads(text))),
    "ini": of_ini,
    "properties": lambda text: {(key,): value for key, value in javaproperties.loads(text).items()},
    "xml": lambda text: dict(of_element(ElementTree.fromstring(text), ())),
    "env": of_env,
    "php": lambda text: dict(leaves(json.loads(php("echo json_encode(include $argv[1]);", text)))),
    "sshd": of_sshd,
    "postgres": of_postgres,
    "key-value": of_key_value,
}

# How an application saves its own settings.
WRITERS: dict[str, Callable[[str], str]] = {
    "json": lambda text: json.dumps(load_json(text), sort_keys=True).replace("/", "\\/") + "\n",
    "yaml": lambda text: str(yaml.safe_dump(yaml.safe_load(text))),
    "toml": lambda text: tomli_w.dumps(tomllib.loads(text)),
    "ini": write_ini,
    "properties": lambda text: str(javaproperties.dumps(javaproperties.loads(text), timestamp=False, sort_keys=True)),
    "xml": lambda text: ElementTree.tostring(ElementTree.fromstring(text), encoding="unicode") + "\n",
    "php": lambda text: "<?php\nreturn " + php("var_export(include $argv[1]);", text) + ";\n",
}


def lacking_tool(syntax: str) -> str | None:
    tools = {"php": shutil.which("php"), "sshd": SSHD, "postgres": POSTGRES}
    return syntax if syntax in tools and not tools[syntax] else None
