"""Text as characters: cleaning, cutting, protecting and editing it. Nothing here needs a model or a key."""
