"""`safeseal serve`: a proxy that marks the replies of a model server, with routes to mark and to detect."""
