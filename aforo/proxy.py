"""Believing what the HTTPS proxy, and nobody else, says of a request's scheme and client."""

from collections.abc import Callable
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest

from aforo.home import SetupError

Networks = list[IPv4Network | IPv6Network]


def proxy_networks(addresses: list[str]) -> Networks:
    try:
        return [ip_network(each.strip(), strict=False) for each in addresses]
    except ValueError:
        raise SetupError(
            f"AFORO_BEHIND_PROXY is {','.join(addresses)}. It must be the address from which the "
            "proxy connects, such as 127.0.0.1, or a network, such as 10.1.2.0/28."
        ) from None


def middleware(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[..., HttpResponse]:
    def forwarded(request: HttpRequest) -> HttpResponse:
        meta, peer = request.META, request.META.get("REMOTE_ADDR", "")
        if _is_among(peer, settings.AFORO_BEHIND_PROXY):
            # The proxy writes the last entry. The client may have made up those before it.
            client = meta.get("HTTP_X_FORWARDED_FOR", "").rpartition(",")[2].strip()
            meta["REMOTE_ADDR"] = client or peer
        elif settings.AFORO_BEHIND_PROXY and "HTTP_X_FORWARDED_PROTO" in meta:
            # Ignoring the header would redirect the browser for ever, and explain nothing.
            return HttpResponseBadRequest(
                f"This request was forwarded by {peer}, which is not in AFORO_BEHIND_PROXY.",
                content_type="text/plain",
            )
        return respond(request)

    return forwarded


def _is_among(address: str, networks: Networks) -> bool:
    try:
        parsed = ip_address(address)
    except ValueError:
        return False
    parsed = getattr(parsed, "ipv4_mapped", None) or parsed
    return any(parsed in network for network in networks)
