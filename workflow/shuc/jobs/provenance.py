"""What a result records of how it came about."""

import hashlib
import json
import platform

import numpy as np

from shuc.assets.instance import Instance
from shuc.base.digests import code_digest
from shuc.base.versions import package_version
from shuc.formats.netcdf.datasets import instance_to_dataset, without_marks
from shuc.settings import Settings
from shuc.tables.columns import columns_of, when_absent

_PACKAGES = ("shuc", "highspy", "gurobipy", "numpy", "scipy", "numba", "xarray")


def provenance(instance: Instance, settings: Settings) -> dict[str, str]:
    versions = {name: package_version(name) for name in _PACKAGES}
    versions["python"] = platform.python_version()
    # Results are passed around, and a cluster's address and accounts are no part of one.
    chosen = settings.model_dump(exclude={"scheduler", "slurm"})
    return {
        "settings": json.dumps(chosen, sort_keys=True),
        "versions": json.dumps(versions),
        "input_digest": instance_digest(instance),
        "code_digest": code_digest("solve"),
    }


def instance_digest(instance: Instance) -> str:
    """The same for the same problem, whatever file, folder or format it was read from."""
    dataset = without_marks(instance_to_dataset(instance))
    unused = {"credit", *_left_out(instance)}
    dataset = dataset.drop_vars(["scenario", "time", *unused], errors="ignore")
    declared = columns_of(instance.system)
    settings = {
        name: value if isinstance(value, str) else float(value)
        for name, value in (dataset.attrs | {"format_version": 1}).items()
        if name not in unused and (name in declared or not isinstance(value, str))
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


def _left_out(instance: Instance) -> set[str]:
    """What later formats brought, and is at its default. So a new format changes no digest."""
    found = set()
    for record in (instance, instance.system, *instance.system.tables().values()):
        columns = {each: getattr(record, name) for name, each in columns_of(record).items()}
        siblings = {each.header: values for each, values in columns.items()}
        for each, values in columns.items():
            sizes = dict(zip(each.dims, np.shape(values), strict=True))
            may_be_nan = np.asarray(values).dtype.kind == "f"
            if each.since > 1 and np.array_equal(
                values, when_absent(each, sizes, siblings), may_be_nan
            ):
                found.add(each.variable)
    return found
