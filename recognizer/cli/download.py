from pathlib import Path

import click

from recognizer.cli.support.messages import note
from recognizer.cli.support.options import PATH
from recognizer.features.whisper.download import PATH_VARIABLE, download, weights_file
from recognizer.features.whisper.weights import read_weights
from recognizer.model import file as model_file
from recognizer.model.model import encoder_of, model_path


@click.command("download")
@click.argument("model", default="digits-large")
@click.option("--output", type=PATH, metavar="DIR", help="Put them in this folder, for a machine with no network.")
def command(model: str, output: Path | None) -> None:
    """Get the pretrained weights that a large model needs, ahead of its first use.

    MODEL is a bundled model or a file. digits-large and english-large need the same weights.

    \b
    Examples:
      recognizer download
      recognizer download --output whisper
    """
    path = model_path(model)
    if (encoder := encoder_of(model_file.decode(path)["front_end"], path)) is None:
        note(f"{model} needs no pretrained weights.")
        return
    file = download(encoder, output) if output else weights_file(encoder)
    read_weights(encoder, file)
    note(f"The weights of {encoder.name} are in {file}, and their checksum is right.")
    if output:
        note(f"To use them, set {PATH_VARIABLE} to that folder.")
