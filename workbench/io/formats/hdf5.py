"""What MATLAB 7.3 and NetCDF-4 files share."""

from pathlib import Path
from typing import Any

import h5py

from workbench.errors import InputError


def check_self_contained(path: Path) -> None:
    """Refuse a file that draws on other files, which could lie outside an upload."""

    def points_outside(name: str, link: Any) -> str | None:
        if isinstance(link, h5py.HardLink):
            item = file[name]
            return (
                name
                if isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)
                else None
            )
        return name if isinstance(link, h5py.ExternalLink) else None

    with h5py.File(path, "r") as file:
        if name := file.visititems_links(points_outside):
            raise InputError(
                f"{path.name}: {name} is stored in another file, which is not followed"
            )
