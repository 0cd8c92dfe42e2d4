"""What every layer needs and no machine shapes: errors, limits, text, tables and output."""
