"""What every part uses: errors, text decoding, atomic files, settings, kernels, progress and workers."""
