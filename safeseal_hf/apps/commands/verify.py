"""Check that a signed result is unchanged, and that files are those that it is about. It needs no secret."""

import hashlib
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..display import detection_summary, printable

_INVALID = 1


def add_arguments(command: ArgumentParser) -> None:
    command.epilog = "Exits with 0 if all is as it was signed, whatever the verdict, 1 if not, and 2 on an error."
    command.add_argument("result", type=Path, metavar="RESULT", help="a report's JSON, or a reply of /v1/detect")
    command.add_argument("files", nargs="*", default=[], metavar="FILE", help="the tested file, or the report's page")
    command.add_argument("--public-key", type=Path, required=True, metavar="FILE", help="the signer's")


def run(options: Namespace) -> int:
    from ..evidence.signing import BadSignatureError, load_public_key, verified

    try:
        record = verified(options.result.read_bytes(), load_public_key(options.public_key))
    except BadSignatureError as error:
        print(printable(f"Not valid: {options.result}: {error}."))
        return _INVALID
    known = {one["sha256"]: "the text that was tested" for one in record["findings"]}
    known |= {one["sha256"]: f"the file that was tested as {one['file']}" for one in record["files"]}
    known[record.get("page_sha256")] = "this result's page"
    lines = []
    for name in options.files:
        with open(name, "rb") as file:
            if (what := known.get(hashlib.file_digest(file, "sha256").hexdigest())) is None:
                print(printable(f"Not valid: {name} is not a file that {options.result} is about, or was changed."))
                return _INVALID
        lines.append(printable(f"{name} is {what}."))
    print(f"Valid: signed by {record['signer']} at {record['time']}, with {record['software']}.")
    print(*lines, *(detection_summary({"file": "The text", **one}) for one in record["findings"]), sep="\n")
    return 0
