"""What a reader sees: the workbook's sheets, the terminal table and the JSON."""
