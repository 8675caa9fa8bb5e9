"""Text in: the syntax tree and its parser."""
