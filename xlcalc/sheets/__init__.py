"""What a worksheet shows, apart from how it is stored: cells, styles, rules and charts."""
