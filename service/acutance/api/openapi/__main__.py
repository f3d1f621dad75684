"""Prints the OpenAPI document."""

import json

from acutance.api.app import create_app

print(json.dumps(create_app().openapi(), indent=1, ensure_ascii=False))
