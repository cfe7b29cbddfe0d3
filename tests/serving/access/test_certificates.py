from datetime import datetime

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from ictascan._base.errors import UsageError
from ictascan._base.settings.settings import Settings
from ictascan._serving.access.tls import Certificate


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, name = tmp_path_factory.mktemp("tls"), x509.Name.from_rfc4514_string("CN=eeg")
    key, other = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    days = datetime(2026, 1, 1), datetime(2036, 1, 1)
    made = x509.CertificateBuilder(name, name, key.public_key(), 1, *days).sign(
        key, hashes.SHA256()
    )
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    files = {
        "crt": made.public_bytes(pem),
        "der": made.public_bytes(serialization.Encoding.DER),
        "key": key.private_bytes(pem, form, serialization.NoEncryption()),
        "other": other.private_bytes(pem, form, serialization.NoEncryption()),
        "locked": key.private_bytes(pem, form, serialization.BestAvailableEncryption(b"word")),
    }
    files["both"] = (files["crt"] + files["key"]).replace(b"\n", b"\r\n")
    for file_name, content in files.items():
        (folder / file_name).write_bytes(content)
    return folder


def certificate(folder, cert, key):
    return Certificate.named_in(
        Settings(api_cert_file=cert and folder / cert, api_key_file=key and folder / key)
    )


def test_may_the_key_be_in_the_same_file_as_saved_on_windows(folder):
    assert certificate(folder, "both", None).renew() is False


@pytest.mark.parametrize(
    ("cert", "key", "cause"),
    [
        ("crt", "other", "is not the key of"),
        ("crt", "locked", "has a password"),
        ("crt", "missing", "`api_key_file` cannot be used"),
        ("crt", None, "and its key"),
        ("der", "key", "PEM form"),
        ("key", "crt", "PEM form"),
        (None, "key", "needs `api_cert_file`"),
    ],
)
def test_is_an_unusable_pair_refused_with_the_cause(folder, cert, key, cause):
    with pytest.raises(UsageError, match=cause):
        certificate(folder, cert, key)
