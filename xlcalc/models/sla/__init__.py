"""SLAs: what can be promised, what must be demanded, and what was delivered."""
