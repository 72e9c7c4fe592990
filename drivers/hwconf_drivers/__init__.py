"""The bundled drivers, a folder for each vendor. hwconf finds them through entry points; they are private."""

__all__: list[str] = []
