"""One module for each group of commands. Each has a Typer `app`, and imports what is slow only when it runs."""
