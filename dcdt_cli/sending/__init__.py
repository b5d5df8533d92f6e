"""Whether a cover is a good one, and how long a message it can hide well."""
