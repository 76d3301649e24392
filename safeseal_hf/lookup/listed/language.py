"""A language, loaded from its file."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from .joints import Joints
from .rules import Rules, WordClass, compiled

DATA = Path(__file__).parent / "data"
LETTERS = re.compile(r"[^\W\d_]+")
_SET = re.compile(r"@([a-z_]+)")


class Reading(NamedTuple):
    """One way in which a class's word may be written."""

    written: str
    rule: WordClass
    member: int
    form: int
    """Indices of the class's member, and of that one's form."""


class Language:
    def __init__(self, code: str, rules: Rules) -> None:
        self.code, self.rules, self.joints = code, rules, Joints(rules.joints)
        self.protected, self.exact, self.never = (
            compiled("|".join(f"(?:{one})" for one in patterns))
            for patterns in (rules.protected, rules.exact, rules.never)
        )
        self.cautions = [(compiled(one.when), compiled(one.avoid)) for one in rules.cautions]
        readings: dict[str, list[Reading]] = defaultdict(list)
        self.rates: dict[str, float] = {}
        """How often each lemma stands in 10,000 words."""
        for rule in rules.classes:
            for number, member in enumerate(rule.members):
                lemma, rate = self.lemma(member.forms[0]), member.seen * 10_000 / max(1, rules.counted_words)
                self.rates[lemma] = self.rates.get(lemma, 0.0) + rate
                for index, form in enumerate(member.forms):
                    for written in self.joints.spellings(form) if member.forms.index(form) == index else ():
                        readings[LETTERS.findall(written)[0].lower()].append(Reading(written, rule, number, index))
        self.readings: Mapping[str, list[Reading]] = dict(readings)
        """By their first word, in lower case."""

    def lemma(self, form: str) -> str:
        """What the key ranks. The code keeps it apart from an English lemma of the same spelling."""
        return f"{self.code}:{form.lower()}"


@cache
def listed_languages() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in DATA.glob("*.toml")))


@cache
def load_language(code: str) -> Language:
    stored = tomllib.loads((DATA / f"{code}.toml").read_text(encoding="utf-8"))
    sets = stored.pop("sets", {})
    return Language(code, Rules.model_validate(_expanded(stored, sets)))


def _expanded(value: Any, sets: Mapping[str, str]) -> Any:
    """With each "@name" replaced by the pattern of that name."""
    if isinstance(value, dict):
        return {name: _expanded(one, sets) for name, one in value.items()}
    if isinstance(value, list):
        return [_expanded(one, sets) for one in value]
    return _SET.sub(lambda name: f"(?:{_expanded(sets[name[1]], sets)})", value) if isinstance(value, str) else value
