"""TLS at both ends of the API: its own certificate, and the authorities that are trusted."""

import ssl
from pathlib import Path

from ictascan._base.errors import UsageError
from ictascan._base.settings.access import AccessSettings


def trusting(ca_file: Path | None, setting: str) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except ssl.SSLError:
        raise UsageError(f"The file of `{setting}` holds no certificate in PEM form.") from None
    except OSError as error:
        raise UsageError(f"The setting `{setting}` cannot be used: {error.strerror}.") from None


class Certificate:
    """A renewed certificate is taken up without a restart."""

    def __init__(self, cert_file: Path, key_file: Path | None) -> None:
        self._files = {"api_cert_file": cert_file, "api_key_file": key_file or cert_file}
        self._contents = self._read()
        self.context = self._load(_server_context())

    @classmethod
    def named_in(cls, settings: AccessSettings) -> "Certificate | None":
        if settings.api_key_file and not settings.api_cert_file:
            raise UsageError("The setting `api_key_file` needs `api_cert_file` too.")
        return (
            cls(settings.api_cert_file, settings.api_key_file) if settings.api_cert_file else None
        )

    def renew(self) -> bool:
        """Whether the files have changed. If they are unusable, it raises and keeps the old."""
        if (contents := self._read()) == self._contents:
            return False
        self._contents = contents
        # A load that fails halfway would leave the live context without a key.
        self._load(_server_context())
        self._load(self.context)
        return True

    def _read(self) -> list[bytes]:
        contents = []
        for name, path in self._files.items():
            try:
                contents.append(path.read_bytes())
            except OSError as error:
                raise UsageError(
                    f"The setting `{name}` cannot be used: {error.strerror}."
                ) from None
        return contents

    def _load(self, context: ssl.SSLContext) -> ssl.SSLContext:
        cert_file, key_file = self._files.values()
        try:
            context.load_cert_chain(cert_file, key_file, _refuse_password)
        except OSError as error:
            if getattr(error, "reason", "") in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
                raise UsageError("`api_key_file` is not the key of `api_cert_file`.") from None
            raise UsageError(
                "`api_cert_file` and `api_key_file` need a certificate and its key in PEM form."
            ) from None
        return context


def _server_context() -> ssl.SSLContext:
    return ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)


def _refuse_password() -> str:
    """OpenSSL would ask at the terminal, and a service has none."""
    raise UsageError("The key in `api_key_file` has a password; store it without one.")
