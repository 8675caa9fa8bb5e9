from typing import Any


def long_terms(engine: Any, value: Any, wanted: Any) -> Any:
    return engine.terms(value)
