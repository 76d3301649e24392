"""Serve an OpenAI-compatible proxy that marks a model server's replies, and routes to mark and to detect."""

from argparse import ArgumentParser, Namespace

from ...marking.streaming.cutter import DEFAULT_LAG, LAGS
from ...schemes.registry import DEFAULT_SCHEME, get_scheme
from .options import add_wording_options, key_of, needing_extra, positive


def add_arguments(command: ArgumentParser) -> None:
    command.epilog = (
        "Secrets come from the environment: SAFESEAL_TOKEN opens the server's own routes and per-request options, "
        "SAFESEAL_DETECT_TOKEN opens detection alone, and SAFESEAL_UPSTREAM_API_KEY is sent to the upstream."
    )
    add = command.add_argument
    add("--upstream", metavar="URL", help="the model server's base URL, such as http://127.0.0.1:8000/v1")
    add("--host", default="127.0.0.1", help="default: %(default)s")
    add("--port", type=int, default=8400, help="default: %(default)s")
    add("--max-requests", type=positive(int), default=1024, metavar="N", help="at once (default: %(default)s)")
    add("--detect-rate", type=positive(int), default=120, metavar="N", help="a partner's texts an hour (%(default)s)")
    add("--pass-unmarked", action="store_true", help="if marking fails, send the text flagged, and not an error")
    add("--lag", choices=LAGS, default=DEFAULT_LAG, help="how much of a stream is held back (default: %(default)s)")
    add_wording_options(command)


def run(options: Namespace) -> int:
    key = key_of(options)

    from ..proxy.access import Secrets

    secrets = Secrets.from_environment()
    with needing_extra("serve", "serve"):
        from ..proxy.server import ServerSettings, make_server
    from ...models.devices import usable_device
    from ...text.request import Limits
    from ..proxy.choices import Choices

    choices = Choices(
        key,
        get_scheme(options.scheme or DEFAULT_SCHEME),
        options.strength or "balanced",
        Limits().plus(options.protect, options.never_use, options.language),
        usable_device(options.device),
        require=options.require,
        lag=options.lag,
    )
    settings = ServerSettings(
        choices, secrets, options.upstream, options.max_requests, options.detect_rate, options.pass_unmarked
    )
    make_server(settings, options.host, options.port).run()
    return 0
