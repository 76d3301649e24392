"""Why the proxy gives out a part of a reply with no mark, beyond the marker's own reasons."""

SKIPPED_BY_CALLER = "the caller asked to skip it"
FAILED = "marking failed"
GRAMMAR = "the reply follows a grammar"
SIGNED_REASONING, TOOL_CALL = "signed_reasoning", "tool_call"
