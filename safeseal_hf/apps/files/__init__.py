"""Reading the files that hold texts, and writing them back with nothing changed but the edits."""
