"""One file for each protocol, and the two that the WebSocket protocols share."""
