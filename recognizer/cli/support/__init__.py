"""What the commands share: options, messages, progress bars and printed results."""
