"""Finding an encoder's file: in a folder that the user names, in the hub's cache, or on the hub."""

import os
from pathlib import Path
from types import ModuleType

from recognizer.common.errors import RecognizerError, warn
from recognizer.features.whisper.encoders import Encoder

PATH_VARIABLE = "RECOGNIZER_WHISPER"


def weights_file(encoder: Encoder) -> Path:
    """Gives the file, after downloading it if there is no copy."""
    return _named_file(encoder) or _cached_file(encoder) or download(encoder)


def download(encoder: Encoder, folder: Path | None = None) -> Path:
    """Gets the file from its publisher: into `folder`, or else into the hub's cache."""
    hub, source = _hub(encoder), f"huggingface.co/{encoder.repository}"
    if not _cached_file(encoder):
        warn(f"Downloading the weights of {encoder.name} ({encoder.megabytes} MB) from {source}. This is done once.")
    try:
        return Path(hub.hf_hub_download(encoder.repository, encoder.file, local_dir=folder))
    except (hub.errors.LocalEntryNotFoundError, hub.errors.HfHubHTTPError, hub.errors.OfflineModeIsEnabled) as error:
        raise RecognizerError(
            f"The weights of {encoder.name} aren't on this machine, and {source} can't be reached. Connect it, or run "
            f"`recognizer download --output DIR` on another, copy DIR here, and set {PATH_VARIABLE} to it."
        ) from error


def _named_file(encoder: Encoder) -> Path | None:
    """The variable may name a folder or a file, and what it names may be meant for another encoder."""
    if not (given := os.environ.get(PATH_VARIABLE)):
        return None
    if not Path(given).exists():
        raise RecognizerError(f"{given}: no such file or folder. Correct {PATH_VARIABLE}, or unset it.")
    path = Path(given, encoder.file) if Path(given).is_dir() else Path(given)
    is_safetensors = {name.endswith(".safetensors") for name in (path.name, encoder.file)}
    return path if path.exists() and len(is_safetensors) == 1 else None


def _cached_file(encoder: Encoder) -> Path | None:
    found = _hub(encoder).try_to_load_from_cache(encoder.repository, encoder.file)
    return Path(found) if isinstance(found, str) else None


def _hub(encoder: Encoder) -> ModuleType:
    try:
        import huggingface_hub.errors
    except ImportError as error:
        raise RecognizerError(
            f"This model needs the weights of {encoder.name}. To have them downloaded, in the project's folder: "
            f'pip install ".[large]". Or set {PATH_VARIABLE} to a folder with {encoder.file} of {encoder.repository}.'
        ) from error
    return huggingface_hub
