"""What the commands share: options, printing, and the files and pictures that they make."""
