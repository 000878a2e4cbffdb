"""Training neural emissions. Only `torch_network` and `fitting` import torch."""
