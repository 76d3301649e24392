"""How the words of a text rank against their rivals under a key, and the exact p-value. No torch."""
