"""Grammars in the Java Speech Grammar Format."""
