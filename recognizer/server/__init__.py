"""The network server: one file per protocol, what they share, and the browser page."""
