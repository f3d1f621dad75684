"""The OpenAPI document. Routes read their own bodies as they stream, so their forms are described here."""
