"""The marker's second opinion on its edits. No detector uses it, so it may be refitted freely."""
