"""The preference: how a text's words rank against their rivals under a key, and the exact p-value of that."""
