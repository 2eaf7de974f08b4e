"""Vehicle profiles, from a file or by a built-in name."""

from pathlib import Path

from cooperative.files.toml import convert, find_file, read_with_bases
from cooperative.resources import data_folder
from cooperative.stack import VehicleProfile


def load_profile(name: str | Path) -> VehicleProfile:
    built_in = data_folder("vehicle")
    path = find_file(str(name), "vehicle", built_in)
    return convert(read_with_bases(path, "vehicle", built_in), VehicleProfile, path)
