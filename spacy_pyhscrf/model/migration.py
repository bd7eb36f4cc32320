"""Bringing an archive of an earlier format up to date, so that it behaves as it did when it was stored."""

from typing import Any

from .archive import Archive

# What format 2 added to the header, with the values under which a model of format 1 behaves as before.
_ADDED_IN_2: dict[str, Any] = {"calibration": [1.0, 0.0], "separates_seeds": False, "estimate": None}
# How PYHSMM was trained before these settings existed.
_SETTINGS_OF_1 = {"base_measure": "uniform", "open_classes": False}


def migrated(archive: Archive) -> Archive:
    if archive.version == 1:
        archive = Archive(archive.header | _ADDED_IN_2, archive.arrays, 2)
        archive.header["settings"] = archive.header["settings"] | _SETTINGS_OF_1
    return archive
