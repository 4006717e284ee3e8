"""An operator, an account and its users, in the formats that NATS's own tool `nsc` writes."""

import base64
import binascii
import json

from nacl.signing import SigningKey

OPERATOR, ACCOUNT, USER, SEED = (letter << 3 for letter in (14, 0, 20, 18))  # O, A, U and S
UNLIMITED = dict.fromkeys(("subs", "data", "payload"), -1)


def nkey(raw):
    checked = raw + binascii.crc_hqx(raw, 0).to_bytes(2, "little")
    return base64.b32encode(checked).decode().rstrip("=")


def base64url(raw):
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


class Identity:
    def __init__(self, kind):
        self.key = SigningKey.generate()
        self.public = nkey(bytes([kind]) + bytes(self.key.verify_key))
        self.seed = nkey(bytes([SEED | kind >> 5, (kind & 31) << 3]) + bytes(self.key))

    def vouch_for(self, subject, **claims):
        parts = ({"typ": "JWT", "alg": "ed25519-nkey"},
                 {"iss": self.public, "sub": subject.public, "nats": {"version": 2, **claims}})
        signed = ".".join(base64url(json.dumps(part).encode()) for part in parts)
        return f"{signed}.{base64url(self.key.sign(signed.encode()).signature)}"


def write_broker_config(path, account):
    """The broker admits the users of `account`, and lets them use JetStream."""
    operator, system = Identity(OPERATOR), Identity(ACCOUNT)
    limits = UNLIMITED | dict.fromkeys(("conn", "disk_storage", "streams", "consumer"), -1)
    path.write_text(json.dumps({
        "operator": operator.vouch_for(operator, type="operator"),
        "system_account": system.public,
        "resolver": "MEMORY",
        "resolver_preload": {
            system.public: operator.vouch_for(system, type="account"),
            account.public: operator.vouch_for(account, type="account", limits=limits)},
    }, indent=2)[1:-1])
    return path


def write_credentials(path, account):
    user = Identity(USER)
    blocks = {"NATS USER JWT": account.vouch_for(user, type="user", **UNLIMITED),
              "USER NKEY SEED": user.seed}
    path.write_text("".join(f"-----BEGIN {name}-----\n{text}\n------END {name}------\n\n"
                            for name, text in blocks.items()))
    return path
