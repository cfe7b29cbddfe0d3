"""Who may use each route, stated apart from the code that enforces it."""

HOLDERS = {
    "anyone": {None, "submit", "read", "review", "admin"},
    "any": {"submit", "read", "review", "admin"},
    "submit": {"submit", "admin"},
    "read": {"read", "review", "admin"},
    "review": {"review", "admin"},
    "admin": {"admin"},
}
_ROUTES = {
    "anyone": (
        "GET /openapi.json",
        "HEAD /openapi.json",
        "GET /sign-in",
        "POST /sign-in",
        "GET /sign-in/sign-in.{kind}",
        "GET /sign-in/start",
        "GET /sign-in/callback",
        "POST /sign-out",
        "GET /app/{name}",
    ),
    "any": (
        "GET /v1/me",
        "GET /v1/limits",
        "GET /v1/batches/{batch_id}",
        "GET /v1/studies/{study_id}",
    ),
    "submit": (
        "POST /v1/contents",
        "PUT /v1/contents/{content_id}/{number}/{name}",
        "PUT /v1/models/{sha256}",
        "POST /v1/batches",
        "POST /v1/batches/{batch_id}/cancel",
    ),
    "read": (
        "GET /",
        "GET /studies/{study_id}",
        "GET /v1/worklist",
        "GET /v1/studies",
        "GET /v1/batches",
        "GET /v1/studies/{study_id}/signal",
        "GET /v1/studies/{study_id}/channels",
        "GET /v1/studies/{study_id}/trends",
        "GET /v1/studies/{study_id}/similar",
        "GET /v1/studies/{study_id}/display",
        "GET /v1/studies/{study_id}/excerpts",
        "GET /v1/studies/{study_id}/review",
        "GET /v1/studies/{study_id}/review/verdicts.tsv",
        "GET /v1/studies/{study_id}/review/signatures/{version}/{name}",
        "GET /v1/batches/{batch_id}/files/{name}",
        "GET /v1/studies/{study_id}/files/{name}",
    ),
    "review": (
        "GET /v1/studies/{study_id}/annotations",
        "PUT /v1/studies/{study_id}/review",
        "PUT /v1/studies/{study_id}/review/verdicts.tsv",
        "POST /v1/studies/{study_id}/review/signatures",
    ),
    "admin": (
        "POST /v1/tokens",
        "GET /v1/tokens",
        "DELETE /v1/tokens/{token_id}",
        "GET /v1/audit",
        "DELETE /v1/studies/{study_id}",
        "POST /v1/expire",
    ),
}
WHO_MAY = {route: holders for holders, routes in _ROUTES.items() for route in routes}
