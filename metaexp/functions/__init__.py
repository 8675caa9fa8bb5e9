"""The functions of the language: each turns its arguments into an expression that the engine can expand."""
