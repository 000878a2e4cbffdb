"""What a form asks for. Each kind is a grammar, and a function from its words to the value."""
