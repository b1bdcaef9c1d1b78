"""TLS keys that last as long as one cluster. Dask runs whatever it is sent by one who has them."""

import shlex
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from distributed import Security

from shuc.base.workers import KEY_FILE


class Keys(Security):
    """Those in a folder. Scheduler, workers and client all show one certificate, and trust it."""

    def __init__(self, folder: Path) -> None:
        file = str(folder / KEY_FILE)
        parts = {
            f"tls_{role}_{part}": file
            for role in ("scheduler", "worker", "client")
            for part in ("cert", "key")
        }
        super().__init__(require_encryption=True, tls_ca_file=file, **parts)


class KeysForJobs(Keys):
    """dask-jobqueue writes the workers' paths into a script, and does not quote them."""

    def get_tls_config_for_role(self, role: str) -> dict[str, Any]:
        config = super().get_tls_config_for_role(role)
        if role == "worker":
            config |= {name: shlex.quote(config[name]) for name in ("ca_file", "cert", "key")}
        return config


@contextmanager
def folder_with_new_keys(parent: Path | None = None) -> Iterator[Path]:
    """Only its owner may enter it, and it is removed at the end."""
    with tempfile.TemporaryDirectory(prefix=".shuc-", dir=parent) as name:
        new = Security.temporary()
        file = Path(name, KEY_FILE).absolute()
        file.touch(0o600)
        file.write_text(new.tls_worker_key + new.tls_worker_cert)
        yield file.parent
