"""Column expressions that can be evaluated with numpy or printed as Excel formulas."""
