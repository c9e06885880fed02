"""Whether two ends of a network are joined, when its links and ends can fail."""
