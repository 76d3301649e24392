"""The formats that hold a text in each row."""
