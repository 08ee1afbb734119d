"""Proposers suggest commands, the one `verifier` permits them, and `safety_filter` sends the first."""
