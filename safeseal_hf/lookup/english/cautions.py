"""Words that a marker leaves alone in some kinds of text, though they have good synonyms elsewhere.

The lookup table keeps them, so a detector still reads text in which they were changed.
"""

import re

_TIMES = frozenset(
    "promptly,immediately,instantly,shortly,soon,right away,straight away,at once,quickly,swiftly,rapidly,momentarily,"
    "as soon as,as quickly as possible,as fast as possible,eventually,briefly".split(",")
)
_UNDERTAKING = re.compile(r"(?:\b(?:will|shall|must|please|should)|['’]ll)\b[^.!?\n]*\Z", re.IGNORECASE)
_PROMISES = frozenset(
    "promise guarantee pledge vow commit assure commitment assurance undertake refund reimburse".split()
)
_LAW = re.compile(
    r"\b(?:GDPR|CCPA|HIPAA|(?:Article|Section|Regulation|Directive|Clause) \(?\d|statut\w+|(?:the|by|tax) law requires"
    r"|required by law|legal(?:ly)? (?:obligation|requirement|basis|right|required|bound)s?|you have the right to"
    r"|terms (?:of service|and conditions)|privacy policy|plaintiff|defendant)|§"
)
_STATUTORY = frozenset(
    """restrict restriction process processing erase erasure delete retain retention obligation duty lodge complaint
    withdraw consent request notify notice inform comply breach terminate cancel liable entitle require obtain disclose
    object rectify right claim reasonable sufficient intend intent negligent damage harm injury evidence permit prohibit
    authorize grant violate violation agreement contract""".split()
)
_PROOF = re.compile(
    r"\b(?:[Pp]roof|[Tt]heorem|[Ll]emma|[Cc]orollary|Q\.?E\.?D|by (?:induction|contradiction)|if and only if)\b|∎"
)
_LOGICAL = frozenset(
    """imply suggest suppose assume prove show satisfy hold follow define exist contain consider conclude obtain
    equal unique arbitrary distinct sufficient necessary claim element function property""".split()
)
_LETTER = re.compile(
    r"^(?:Dear \w|To whom"
    r"|(?:Yours |(?:Kind|Best|Warm) )?(?:[Ss]incerely|[Ff]aithfully|[Rr]egards|Respectfully),)",
    re.M,
)
_SONG = re.compile(r"^\W{0,4}(?:Chorus|Verse \d|Stanza \d|Refrain\W)", re.M)
_CASUAL = frozenset(
    "thanks,thanks for,thanks so much,that said,that being said,having said that,lots of,a lot of,a lot,"
    "a ton of,tons of,"
    "a bunch of,a bit,a bit of,loads of,plus,kid,pretty,really,super,totally,awesome,big,huge,get,guy,stuff,okay,maybe,"
    "anyway,figure out,check out,fix,still".split(",")
)
_OTHER_SENSES = frozenset(
    frozenset(pair.split("/"))
    for pair in "amount/sum,at length/in detail,at length/in depth,thank you for/thanks for,imply/suggest,"
    "ship/deliver".split(",")
)
"""Pairs of which one side has a second sense or a tone that the other lacks."""
_NEUTRAL = ("expanding", "contracting", "adding that", "adding a relative", "adding then", "adding on", "however")
_LOOSER = ("but", "contracting", "dropping that", "dropping a relative")
"""Kinds of rewording."""
_IMPERSONAL = re.compile(r"\b[Ii]t (?:\w+ ){0,2}\Z")
_REACH = 200


class Cautions:
    """The cautions that apply in one text."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._exact = _PROMISES.union(
            *(words for cue, words in ((_LAW, _STATUTORY), (_PROOF, _LOGICAL)) if cue.search(text))
        )
        self._casual = _CASUAL if _LETTER.search(text) else frozenset()
        self._is_song = bool(_SONG.search(text))

    def forbid_rewording(self, kind: str) -> bool:
        """Whether this kind of rewording is barred: laws and proofs keep their form, letters their tone, songs all."""
        if self._is_song:
            return True
        return (self._exact != _PROMISES and kind not in _NEUTRAL) or (bool(self._casual) and kind in _LOOSER)

    def forbid(self, start: int, old: str, new: str) -> bool:
        """Whether the lemma `new` must not take the place of `old`, which begins at this offset."""
        if old in self._exact or new in self._exact or new in self._casual or frozenset((old, new)) in _OTHER_SENSES:
            return True
        before = max(0, start - _REACH), start
        if old in _TIMES or new in _TIMES:  # In a promise or a request, each names another deadline.
            return bool(_UNDERTAKING.search(self._text, *before))
        # "It helps to note" is not "it helps note".
        return old.startswith("help") and new.startswith("help") and bool(_IMPERSONAL.search(self._text, *before))
