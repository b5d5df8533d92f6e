"""The public functions, in a file for each job. The commands call these and nothing else.

A job has a function on an image, and one on paths that does all that its command does. Their
examples assume `import dcdt_cli as dcdt`, and a cover.jpg.
"""
