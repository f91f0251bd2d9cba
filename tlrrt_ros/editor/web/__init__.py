"""The HTTP side. Only this package needs Starlette and uvicorn."""
