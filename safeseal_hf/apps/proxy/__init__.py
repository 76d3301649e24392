"""`safeseal serve`: an OpenAI-compatible proxy that marks replies, with routes to mark and to detect."""
