"""Serve a proxy that marks the replies of an OpenAI or Anthropic API, and routes to mark and to detect."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...errors import InputError
from ...keys import SafeSealKey, named_keys
from ...marking.streaming.cutter import DEFAULT_LAG, LAGS
from ...schemes.base import DEFAULT_STRENGTH
from ...schemes.registry import DEFAULT_SCHEME, get_scheme
from ...text.request import Limits
from ..files.text_files import read_text
from .options import add_wording_options, key_of, needing_extra, positive

_CURRENT = "current"


def add_arguments(command: ArgumentParser) -> None:
    command.epilog = (
        "Secrets come from the environment: SAFESEAL_TOKEN opens the server's own routes and per-request options, "
        "SAFESEAL_DETECT_TOKEN opens detection alone, and SAFESEAL_UPSTREAM_API_KEY is sent to the upstream."
    )
    add, whole = command.add_argument, positive(int)
    add("--upstream", metavar="URL", help="the model server's base URL, such as http://127.0.0.1:8000/v1")
    add("--host", default="127.0.0.1", help="default: %(default)s")
    add("--port", type=int, default=8400, help="default: %(default)s")
    add("--workers", type=whole, default=1, metavar="N", help="cores that mark, at about 1 GB each (%(default)s)")
    add("--max-requests", type=whole, default=1024, metavar="N", help="at once (default: %(default)s)")
    add("--drain-seconds", type=whole, default=30, metavar="N", help="to finish replies on SIGTERM (%(default)s)")
    add("--old-key-file", action="append", default=[], metavar="FILE", help="a key that only detects; repeatable")
    add("--detect-tokens", metavar="FILE", help="named tokens for detection alone, in TOML")
    add("--detect-rate", type=whole, default=120, metavar="N", help="a partner's texts an hour (%(default)s)")
    add("--sign", type=Path, metavar="FILE", help="sign each detection with this key of keygen --signing")
    add("--pass-unmarked", action="store_true", help="if marking fails, send the text flagged, and not an error")
    add("--lag", choices=LAGS, default=DEFAULT_LAG, help="how much of a stream is held back (default: %(default)s)")
    add_wording_options(command)


def run(options: Namespace) -> int:
    from ..evidence.signing import SigningKey
    from ..proxy.access import Secrets, partners_in

    keys, tokens, rate = _keys(options), options.detect_tokens, options.detect_rate
    secrets = Secrets.from_environment(rate, partners_in(read_text(tokens).text, tokens, rate) if tokens else ())
    signing_key = SigningKey.load(options.sign) if options.sign else None
    with needing_extra("serve", "serve"):
        from ..proxy.server import ServerSettings, make_server
    from ...models.devices import usable_device
    from ..proxy.choices import Choices

    choices = Choices(
        keys[_CURRENT],
        get_scheme(options.scheme or DEFAULT_SCHEME),
        options.strength or DEFAULT_STRENGTH,
        Limits().plus(options.protect, options.never_use, options.language, options.json_fields),
        usable_device(options.device),
        require=options.require,
        lag=options.lag,
    )
    settings = ServerSettings(
        choices,
        keys,
        secrets,
        options.upstream,
        options.max_requests,
        options.pass_unmarked,
        options.workers,
        options.drain_seconds,
        signing_key,
    )
    make_server(settings, options.host, options.port).run()
    return 0


def _keys(options: Namespace) -> dict[str, SafeSealKey]:
    """An older key is named by its file."""
    keys = {_CURRENT: key_of(options)}
    for path in options.old_key_file:
        key = SafeSealKey.load(path)
        if keys.setdefault(name := Path(path).name.removesuffix(".key"), key) is not key:
            raise InputError(f"Two keys would both be named {name!r}. Rename a file.")
    return named_keys(keys)
