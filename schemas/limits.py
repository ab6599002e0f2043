"""How large a request may be. Each limit is read once, from `FEEDERGUARD_<NAME>` in the environment."""

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

from schemas.errors import InputError, Problem
from schemas.messages import msg


class Limits(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FEEDERGUARD_", frozen=True)

    max_body_bytes: int = Field(32 * 2**20, ge=1, description="A body, or one line of a batch.")
    max_body_parts: int = Field(
        1_500_000, ge=1, description="Objects, arrays and fields in a body, together."
    )
    max_nodes: int = Field(200, ge=2, description="Nodes of a zone.")
    max_tracks: int = Field(8, ge=1, description="Tracks of a zone.")
    max_response_numbers: int = Field(10_000_000, ge=1, description="Numbers in one response.")
    max_steps: int = Field(1_000_000, ge=1, description="Steps of a history, or samples of a recording.")
    max_buses: int = Field(20_000, ge=1, description="Buses of a three-phase network.")
    max_trip_work: int = Field(
        1_000_000_000,
        ge=1,
        description="No longer used: a proof is limited by the sizes of its zone.",
    )
    max_batch_lines: int = Field(100_000, ge=1, description="Lines of a batch.")
    max_batch_bytes: int = Field(2**30, ge=1, description="A whole batch.")


LIMITS = Limits()


def check_response_size(numbers: int, at: str, advice: str) -> None:
    """Refuse, before the work starts, a request whose answer would hold too many numbers."""
    if numbers > LIMITS.max_response_numbers:
        detail = msg(
            "The answer would hold {numbers:,} numbers; the limit is {max_response_numbers:,}.",
            numbers=numbers,
            max_response_numbers=LIMITS.max_response_numbers,
        )
        raise InputError(Problem(at, msg("{detail} {advice}", detail=detail, advice=advice), "limit"))
