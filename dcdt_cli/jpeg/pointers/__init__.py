"""The numbers in a file that say where something lies after its first picture.

Embedding changes the length of the first picture, and so moves the previews, gain maps, sounds and
videos that follow it. A pointer left as it was would lose them, show that the file was rewritten,
and give away the cover's length. ExifTool's tag tables document the formats read here.
"""
