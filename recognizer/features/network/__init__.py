"""The convolutional networks: their layers, their forward pass in numpy, and the same pass in onnxruntime."""
