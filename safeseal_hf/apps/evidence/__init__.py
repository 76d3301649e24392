"""Results for a third party: a record in JSON, its signature, and a page to read."""
