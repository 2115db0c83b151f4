"""`smlc health`"""

from typing import Annotated

import typer

from .errors import fail, failing_on
from .flags import Config

_TIMEOUT = 4  # s
_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def health(
    config: Config = None,
    http: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="As for serve.")] = None,
) -> None:
    """Exit with 0 if the daemon that is configured here is ready."""
    import ssl
    from http.client import HTTPConnection, HTTPException, HTTPSConnection

    from ..daemon.config import ConfigError, load_settings
    from ..daemon.variables import misspelt_variables

    with failing_on(ConfigError):
        settings = load_settings(config, http=http)
    for warning in misspelt_variables(settings):
        typer.echo(f"smlc: {warning}", err=True)
    address = settings.http
    host = _EVERY_ADDRESS.get(address.host, address.host)
    connection = HTTPConnection(host, address.port, timeout=_TIMEOUT)
    if settings.tls_certificate:
        # The certificate is for the public name, and this check sends and trusts nothing.
        unverified = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        unverified.check_hostname, unverified.verify_mode = False, ssl.CERT_NONE
        connection = HTTPSConnection(host, address.port, timeout=_TIMEOUT, context=unverified)
    try:
        connection.request("GET", "/readyz")
        response = connection.getresponse()
        answer = response.read(500).decode(errors="replace")
    except (OSError, HTTPException) as error:
        fail(f"no answer from {address}: {error}")
    if response.status != 200:
        fail(answer)
    typer.echo(answer)
