"""The settings that only the services and their clients use."""

from pydantic import BaseModel


class ServerSettings(BaseModel):
    pass
