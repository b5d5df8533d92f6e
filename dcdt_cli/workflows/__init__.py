"""What each command does, as a function from paths and options to typed results.

Nothing here parses arguments or prints. Remarks and failures go to the batch's reporter.
"""
