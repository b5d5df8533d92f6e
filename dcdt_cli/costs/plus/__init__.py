"""dcdt-plus, this project's own method. cost.py explains it."""
