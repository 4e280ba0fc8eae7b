"""The OpenAPI document. Bodies are streamed and parsed by our own code, so FastAPI cannot infer them."""
