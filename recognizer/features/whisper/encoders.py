"""The pretrained encoders that a model may name, and which of their layers it hears."""

from typing import NamedTuple


class Encoder(NamedTuple):
    name: str
    checksum: str  # by which a model file names it
    repository: str  # on huggingface.co
    file: str
    megabytes: int
    width: int
    output_layers: tuple[int, ...]  # counted from 1. The last says what was said, and an earlier one says just when
    # After this layer each two frames of 20 ms become their mean, which halves the work of the rest. 0 is never.
    merged_after: int = 0
    is_eight_bit: bool = False  # in its large matrix products

    @property
    def feature_count(self) -> int:
        """How many features it gives for each 40 ms."""
        return self.width * sum(1 if 0 < self.merged_after < layer else 2 for layer in self.output_layers)


# Its checksum is of the encoder's tensors.
SMALL = Encoder(
    "Whisper small",
    "51a61c736b9e9e507962e5e6d1a235e19546be2bb080b66b32f8cbe6f47e5ff4",
    "openai/whisper-small",
    "model.safetensors",
    megabytes=967,
    width=768,
    output_layers=(8, 12),
    merged_after=6,
    is_eight_bit=True,
)
# For models of format 2. Its checksum is of the whole file, which is in CTranslate2's format.
TINY_ENGLISH = Encoder(
    "Whisper tiny.en",
    "1a5afae06a4db91c975c9a9d78be5cc110ee4ea022ad57d55492e4550e936b2a",
    "Systran/faster-whisper-tiny.en",
    "model.bin",
    megabytes=76,
    width=384,
    output_layers=(2, 4),
)
ENCODERS = {encoder.checksum: encoder for encoder in (SMALL, TINY_ENGLISH)}
