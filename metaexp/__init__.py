"""Automatic asymptotics by meta-expansion."""
