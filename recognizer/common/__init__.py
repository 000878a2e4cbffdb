"""What every part uses: errors, text decoding, atomic files, settings, kernels, vectors, progress and workers."""
