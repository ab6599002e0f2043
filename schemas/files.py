"""A user's file inside a request."""

from pydantic import Field

from schemas.base import Model


class UploadedFile(Model):
    """A file, as a JSON body carries it. A `multipart/form-data` body sends it as a `files` part instead."""

    name: str = Field(min_length=1, max_length=255, description="File name; its ending tells the format.")
    content_base64: str = Field(description="The file's bytes, in Base64.")
