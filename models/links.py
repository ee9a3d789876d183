"""Links, by which a product's new days follow on from published levels that stand."""

from sqlmodel import Field, SQLModel


class LevelLink(SQLModel, table=True):
    __tablename__ = "level_link"

    hash: str = Field(primary_key=True)
    product: str = Field(foreign_key="product.id")
    content: bytes
