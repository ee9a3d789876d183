"""Add reverts, the readers' edition and a digest to deliveries; retirement to products; and links between levels."""

import sqlalchemy as sa
from alembic import op

from models.digests import stored_digests

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("delivery", sa.Column("edition", sa.Integer(), nullable=False, server_default="1"))
    op.add_column("delivery", sa.Column("digest", sa.String(), nullable=False, server_default=""))
    op.add_column("delivery", sa.Column("reverts", sa.Integer(), nullable=True))
    op.create_index("ix_delivery_reverts", "delivery", ["reverts"], unique=True)
    op.add_column("product", sa.Column("retired_at", sa.DateTime(timezone=True), nullable=True))
    op.create_table(
        "level_link",
        sa.Column("hash", sa.String(), nullable=False),
        sa.Column("product", sa.String(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["product"], ["product.id"]),
        sa.PrimaryKeyConstraint("hash"),
    )
    connection = op.get_bind()
    if digests := [{"number": number, "digest": digest} for number, digest in stored_digests(connection).items()]:
        connection.execute(sa.text("UPDATE delivery SET digest = :digest WHERE number = :number"), digests)
