"""Mathematics that knows nothing of files or Excel."""
