"""Checks a seal on one whole passage, from `docs/seal.md` alone. It shares no code with the package."""

import hashlib
import hmac
import html
import re
import unicodedata

LOOK_ALIKES = {
    **dict(zip("аеорсухіјѕԁһԛԝӏѵАВЕКМНОРСТУХІЈЅ", "aeopcyxijsdhqwlvabekmhopctyxijs", strict=True)),
    **dict(zip("οανιρυςϳΑΒΕΖΗΙΚΜΝΟΡΤΥΧɑɡıօոսհ", "oavipucjabezhikmnoptyxagionuh", strict=True)),
    **dict(zip("ßẞæÆœŒøØłŁ", "ss ss ae ae oe oe o o l l".split(), strict=True)),
}
MARKUP = [
    r"</?[A-Za-z][A-Za-z0-9-]{0,30}(?:[ \t\r\n/][^<>]{0,1000})?>",
    r"<\|[A-Za-z0-9_]{1,40}\|>",
    r"!\[[^\[\]]{0,500}\]\([^()]{0,1000}\)",
    r"\]\((?:[^()]|\([^()]{0,100}\)){0,1000}\)",
    r"(?:```|~~~)[A-Za-z0-9+#-]{1,20}(?=[ \t]{0,9}[\r\n])",
]


def normal_form(text):
    entity = r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,31});"
    text = re.sub(entity, lambda found: html.unescape(found[0]), text)
    text = re.sub("|".join(MARKUP), lambda found: " " * len(found[0]), text)
    text = re.sub(r"(?<![0-9A-Za-z])(?<![0-9][.,])[0-9]{1,2}[ \t\r\n*_`]{0,1100}[.)](?![0-9])", " ", text)
    text = "".join(LOOK_ALIKES.get(one, one) for one in unicodedata.ucd_3_2_0.normalize("NFKD", text))
    return re.sub("[^A-Za-z0-9]", "", text).lower()


def seal_hash(text, secret):
    fields = ["safeseal", "prf", "v1", "seal", hashlib.sha256(normal_form(text).encode()).hexdigest()]
    message = b"".join(len(field).to_bytes(4, "big") + field.encode() for field in fields)
    return (int.from_bytes(hmac.digest(secret, message, "sha256"), "big") + 1) / 2**256
