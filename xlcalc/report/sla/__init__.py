"""The SLA sheet."""
