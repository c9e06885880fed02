"""From files to typed tables in which every value remembers its cell."""
