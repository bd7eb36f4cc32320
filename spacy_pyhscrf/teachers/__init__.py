"""Teachers: the sources of soft labels for the training text."""
