"""The parser, the encoders and WordNet: fetching, checking and running them. Nothing here sees a key."""
