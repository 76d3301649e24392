"""LW (He et al., 2022), from its description: a fixed table of WordNet synonyms for frequent adjectives."""

from collections import Counter
from collections.abc import Sequence

from ...models.wordnet import load_wordnet
from ...text.edits import apply_replacements
from ...text.spelling import cased_like
from ..language_models import Generator
from .interface import Editing, binomial_tail, number_for
from .words import Word, words_in

_ADJECTIVES, _GROUP_SIZE = 100, 3
_TEXTS_COUNTED = 300


class Lw(Editing):
    name = "lw"
    note = (
        f"Written from its description, with {_ADJECTIVES} adjectives and two synonyms each. "
        "It was made to test a whole corpus, and one text holds few of its words."
    )
    is_stand_in = True
    is_slow = False

    def prepare(self, texts: Sequence[str], generator: Generator) -> None:
        counts = Counter(word.text for text in texts[:_TEXTS_COUNTED] for word in _adjectives(text))
        self._groups: dict[str, tuple[str, ...]] = {}
        for adjective, _ in counts.most_common():
            group = (adjective, *(word for word in _synonyms(adjective) if word not in self._groups))[:_GROUP_SIZE]
            if adjective not in self._groups and len(group) == _GROUP_SIZE:
                self._groups.update(dict.fromkeys(group, group))
            if len(self._groups) == _ADJECTIVES * _GROUP_SIZE:
                break

    def mark(self, text: str, key: int) -> str:
        changes = [
            (word.start, word.end, cased_like(text[word.start : word.end], _chosen(self._groups[word.text], key)))
            for word in _adjectives(text)
            if word.text in self._groups
        ]
        return apply_replacements(text, changes)[0]

    def p_values(self, text: str, keys: Sequence[int]) -> list[float]:
        """A group counts once, by its first word in the text."""
        seen = {self._groups[w.text]: w.text for w in reversed(_adjectives(text)) if w.text in self._groups}
        hits = (sum(word == _chosen(group, key) for group, word in seen.items()) for key in keys)
        return [binomial_tail(count, len(seen), 1 / _GROUP_SIZE) for count in hits]


def _adjectives(text: str) -> list[Word]:
    return [word for word in words_in(text) if word.pos == "ADJ" and word.is_content]


def _synonyms(adjective: str) -> list[str]:
    """Of the commonest senses first. A comparative has none."""
    senses = (sense.lemma_names() for sense in load_wordnet().synsets(adjective, "a"))
    names = dict.fromkeys(name for sense in senses if adjective in sense for name in sense)
    return [name for name in names if name != adjective and name.isalpha() and name.islower()]


def _chosen(group: Sequence[str], key: int) -> str:
    return group[number_for(key, group[0]) % len(group)]
