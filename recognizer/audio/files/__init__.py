"""Reading and writing audio in every format."""
