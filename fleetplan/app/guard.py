"""A log is private: only a browser that was given the key, on this address, is answered."""

from __future__ import annotations

import secrets

from flask import Flask, Response, request

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'; base-uri 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guard(app: Flask, key: str) -> None:
    """Refuse any other request, and keep the page from loading or leaking anything."""

    def is_key(offered: str | None) -> bool:
        return secrets.compare_digest((offered or "").encode(errors="replace"), key.encode())

    def cookie() -> str:
        """Cookies know no ports, so two servers need two names."""
        return "fleetplan-" + str(app.config["HOST"]).rpartition(":")[2]

    @app.before_request
    def admit() -> Response | None:
        host = app.config["HOST"]
        origin = f"http://{host}"
        headers = request.headers
        here = headers.get("Host") == host and headers.get("Origin", origin) == origin
        if here and (is_key(request.args.get("key")) or is_key(request.cookies.get(cookie()))):
            return None
        text = "Open the whole address that `fleetplan app` printed, with its key."
        return Response(text, 403, mimetype="text/plain")

    @app.after_request
    def seal(response: Response) -> Response:
        if response.status_code != 403 and is_key(request.args.get("key")):
            response.set_cookie(cookie(), key, httponly=True, samesite="Strict")
        response.headers.update(_HEADERS)
        return response
