"""Reading the files that hold texts, in such a way that they can be written back with only the edits changed."""
