"""What a result records of how it came about."""

import hashlib
import json
import platform
from importlib import metadata

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.digests import code_digest
from shuc.formats.netcdf.datasets import instance_to_dataset, without_marks
from shuc.settings import Settings

_PACKAGES = ("shuc", "highspy", "gurobipy", "numpy", "scipy", "numba", "xarray")


def provenance(instance: Instance, settings: Settings) -> dict[str, str]:
    versions = {"python": platform.python_version()} | {name: _version(name) for name in _PACKAGES}
    return {
        "settings": json.dumps(settings.model_dump(), sort_keys=True),
        "versions": json.dumps(versions),
        "input_digest": instance_digest(instance),
        "code_digest": code_digest("solve"),
    }


def instance_digest(instance: Instance) -> str:
    """The same for the same problem, whatever file or folder it was read from."""
    dataset = without_marks(instance_to_dataset(instance))
    dataset = dataset.drop_vars(["scenario", "time"], errors="ignore")
    settings = {
        name: float(value) for name, value in dataset.attrs.items() if not isinstance(value, str)
    }
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    for name in sorted(map(str, dataset.variables)):
        values = dataset.variables[name].to_numpy()
        digest.update(f"{name}{values.shape}".encode())
        if values.dtype.kind in "OUT":
            digest.update(json.dumps(values.tolist()).encode())
        else:
            digest.update(values.astype(np.dtype("<f8")).tobytes())
    return digest.hexdigest()


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"
