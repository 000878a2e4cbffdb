"""The hook by which PyInstaller packs the models, the data files and the modules that are imported late."""

from pathlib import Path


def hook_folders() -> list[str]:
    return [str(Path(__file__).parent)]
