"""Every plot, and the one style that they share."""
