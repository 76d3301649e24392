"""Write a new secret key."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...keys import SafeSealKey


def add_arguments(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help="must not exist yet")
    command.add_argument("--signing", action="store_true", help="a key that signs results, and FILE.pub to check them")


def run(options: Namespace) -> int:
    if options.signing:
        from ..evidence.signing import SigningKey, public_path_of

        fingerprint = SigningKey.generate(path := Path(options.file)).fingerprint
        print(f"Wrote a new signing key to {path}. Keep it secret, and publish {public_path_of(path)}.")
    else:
        (key := SafeSealKey.generate()).save(options.file)
        fingerprint = key.fingerprint
        print(f"Wrote a new key to {options.file}. Keep it secret, and keep a copy: no mark can be found without it.")
    print(f"Fingerprint (safe to publish): {fingerprint}")
    return 0
