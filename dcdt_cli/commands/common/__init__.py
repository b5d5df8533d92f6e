"""What the commands share: their options, and printing."""
