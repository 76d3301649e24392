"""Write a new secret key."""

from argparse import ArgumentParser, Namespace

from ...keys import SafeSealKey


def add_arguments(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help="must not exist yet")


def run(options: Namespace) -> int:
    key = SafeSealKey.generate()
    key.save(options.file)
    print(f"Wrote a new key to {options.file}. Keep it secret, and keep a copy: no mark can be found without it.")
    print(f"Fingerprint (safe to publish): {key.fingerprint}")
    return 0
