"""A site's grammar, as the tags that the lexicon's conditions test. `docs/lexicon.md` lists them."""

from spacy.tokens import Span, Token

from ..sites import Neighbours

_REACH = 6
_NEGATION_REACH = 12
_NEGATIONS = frozenset("not n't n’t no never neither nor without hardly nobody nothing none cannot".split())
_QUESTION_WORDS = frozenset("how what whether why where when which who if".split())
_PARTICLES = frozenset("up out down off over back away around together forward".split())
_PEOPLE = frozenset(
    """i me you he him she her we us them they someone somebody anyone everyone others people person man woman child kid
    boy girl baby student teacher user customer client patient player worker employee friend family parent mother father
    son daughter wife husband brother sister reader individual member leader officer official doctor team fan resident
    citizen guy artist writer author actor singer candidate victim soldier owner colleague audience adult""".split()
)


def neighbours(names: Neighbours, start: int, end: int) -> tuple[Neighbours, Neighbours]:
    """The words to the left and to the right of a range of tokens, nearest first. `names` holds every token's."""
    return names[max(0, start - _REACH) : start][::-1], names[end : end + _REACH]


def head_of(span: Span, pos: str) -> Token:
    """The token that inflects: a verb phrase's first, a noun phrase's last, else the span's root."""
    return span[0] if pos == "v" else span[-1] if pos == "n" else span.root


def tags_of(span: Span, pos: str) -> frozenset[str]:
    """All tags that hold for a span, read as this part of speech."""
    head = head_of(span, pos)
    tags = _position(span) | {f"~{token.lemma_.lower()}" for token in linked(span)}
    if pos == "v":
        tags |= _verb(span)
    elif pos == "n":
        tags |= _noun(head)
    else:
        tags |= _modifier(span, head)
    return frozenset(tags)


def linked(span: Span) -> list[Token]:
    """The heads and dependents of the span's words. A predicate is linked to its subject too."""
    found = [other for token in span for other in (token.head, *token.children)]
    if span.root.dep_ in ("acomp", "attr"):
        found += [child for child in span.root.head.children if child.dep_ == "nsubj"]
    return [token for token in found if not span.start <= token.i < span.end]


def _position(span: Span) -> set[str]:
    doc, tags = span.doc, set()
    if span.start and not (before := doc[span.start - 1]).is_space:
        tags |= {f"<{before.lower_}", f"<{before.pos_}"}
    if span.end == len(doc) or (after := doc[span.end]).is_space:
        tags.add("end")
    else:
        tags |= {f">{after.lower_}", f">{after.pos_}", *(("end",) if after.text in ".!?;:" else ())}
    if span.text[0].isupper():
        tags.add("start")
    token = span[0]
    while not token.is_sent_start and span.start - token.i < _NEGATION_REACH:
        token = doc[token.i - 1]
        if token.text in ",;:":
            break
        if token.lower_ in _NEGATIONS:
            tags.add("neg")
    return tags


def _verb(span: Span) -> set[str]:
    verb = span[0]
    passive = verb.tag_ == "VBN" and not _is_perfect(verb)
    objects = [child for child in verb.children if child.dep_ in ("dobj", "dative", "nsubjpass")]
    objects += [child for child in span[-1].children if child.dep_ == "pobj"]
    tags = {_prepositional_frame(span) or _frame(span, passive)}
    if passive:
        tags.add("pass")
    if verb.tag_ == "VBG":
        tags.add("prog")
    if any(map(_is_person, objects)):
        tags.add("person")
    return tags


def _is_perfect(verb: Token) -> bool:
    while verb.dep_ == "conj" and not any(child.dep_ in ("aux", "auxpass") for child in verb.children):
        verb = verb.head
    helpers = [child.lemma_ for child in verb.children if child.dep_ in ("aux", "auxpass")]
    return bool(helpers) and helpers[-1] in ("have", "'ve", "’ve", "'d", "’d")


def _prepositional_frame(span: Span) -> str | None:
    """The frame of a verb like "lead to", from what follows its preposition. None for other verbs."""
    if len(span) == 1 or span[-1].dep_ != "prep":
        return None
    for child in span[-1].rights:
        if child.dep_ == "pobj":
            return "objto" if any(token.dep_ in ("xcomp", "advcl") for token in span[0].rights) else "obj"
        if child.dep_ == "pcomp":
            return "ing" if child.tag_ == "VBG" and child.i == span.end else "wh"
    return "intr"


def _frame(span: Span, passive: bool) -> str:
    """Which of the lexicon's `FRAMES` describes the verb's complements."""
    verb = span[0]
    following = span.doc[span.end : span.end + 1].text.lower()
    roles = {child.dep_: child for child in verb.children if not span.start <= child.i < span.end}
    has_object = passive or "dobj" in roles
    if following == "to" and span.doc[span.end].tag_ == "TO":
        return "objto" if passive else "to"
    if following in _QUESTION_WORDS and ("ccomp" in roles or "xcomp" in roles or following in ("whether", "how")):
        return "wh"
    if clause := roles.get("xcomp") or roles.get("ccomp"):
        parts = {child.dep_: child for child in clause.children}
        if "aux" in parts and parts["aux"].tag_ == "TO":
            return "objto" if has_object or "nsubj" in parts else "to"
        if "mark" in parts or "aux" in parts or "auxpass" in parts or clause.tag_ in ("VBZ", "VBD", "VBP"):
            return "that"
        if clause.tag_ == "VBG" and "nsubj" not in parts and not has_object:
            return "ing"
        return "bare" if clause.tag_ == "VB" else "two"
    if any(role in roles for role in ("acomp", "attr", "oprd")):
        return "two" if has_object else "adj"
    if "dative" in roles and roles["dative"].pos_ != "ADP":
        return "two"
    if following == "that" and span.doc[span.end].pos_ == "SCONJ":
        return "that"
    return "obj" if has_object else "intr"


def has_loose_particle(span: Span) -> bool:
    """Whether the verb is part of a phrasal verb that reaches past the span."""
    return any(
        child.i >= span.end and (child.dep_ == "prt" or (child.lower_ in _PARTICLES and child.dep_ == "advmod"))
        for child in span[0].children
    )


def _noun(noun: Token) -> set[str]:
    if noun.tag_ == "NNS":
        return {"pl"}
    determined = any(child.dep_ in ("det", "poss", "nummod") for child in noun.children)
    return {"sg"} if determined else {"sg", "mass"}


def _modifier(span: Span, head: Token) -> set[str]:
    tags = {"attr" if head.dep_ == "amod" or (head.dep_ == "conj" and head.head.dep_ == "amod") else "pred"}
    if head.tag_ in ("JJR", "JJS", "RBR", "RBS"):
        tags.add("cmp")
    if head.dep_ == "advmod":
        tags.add("degree" if head.head.pos_ in ("ADJ", "ADV") else "verb")
    if _opens_clause(span):
        tags.add("clause")
    last = span[-1]
    introduced = next((child for child in last.rights if child.dep_ == "pobj"), None)
    if last.dep_ in ("det", "amod", "predet", "nummod") and last.head.i > last.i:
        introduced = last.head
    if introduced is not None:
        tags.add("np")
    subjects = (child for child in head.head.children if child.dep_ == "nsubj" and head.dep_ == "acomp")
    noun = introduced if introduced is not None else next(subjects, None)
    if noun is not None:
        tags.add("pl" if noun.tag_ in ("NNS", "NNPS") else "sg")
        if _is_person(noun):
            tags.add("person")
    return tags


def _opens_clause(span: Span) -> bool:
    last = span[-1]
    if last.dep_ == "cc":
        verbs = [
            token for token in (last.head, *last.head.rights) if token.i > last.i and token.dep_ in ("conj", "ROOT")
        ]
    else:
        verbs = [last.head] if last.dep_ in ("mark", "advmod", "nsubj", "dobj") and last.head.i > last.i else []
    return any(
        child.dep_ in ("nsubj", "nsubjpass", "expl") and child.i > last.i
        for verb in verbs[:1]
        for child in verb.children
    )


def _is_person(token: Token) -> bool:
    return token.lemma_.lower() in _PEOPLE or token.lower_ in _PEOPLE or token.ent_type_ == "PERSON"
