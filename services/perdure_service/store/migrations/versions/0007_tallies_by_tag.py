"""The running sums are kept for each tag too."""

from collections import defaultdict

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_assets = sa.table(
    "assets",
    *map(sa.column, ("assessed_version", "input_version", "due_year", "expected_loss")),
    sa.column("archived", sa.Boolean),
    sa.column("assessed_at", sa.DateTime),
    sa.column("standing", sa.JSON),
    sa.column("tags", sa.JSON),
)


def upgrade() -> None:
    store = op.get_bind()
    totals = {("", name): total for name, total in store.execute(sa.text("SELECT name, total FROM tallies"))}
    totals |= _by_tag(store)
    op.drop_table("tallies")
    tallies = op.create_table(
        "tallies",
        sa.Column("tag", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("total", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("tag", "name", name=op.f("pk_tallies")),
    )
    op.bulk_insert(
        tallies,
        [{"tag": tag, "name": name, "total": total} for (tag, name), total in totals.items() if total],
    )


def _by_tag(store: sa.Connection) -> dict[tuple[str, str], float]:
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for asset in store.execute(sa.select(_assets).filter_by(archived=False)):
        shares = {"assets": 1}
        if standing := asset.standing:
            shares |= {
                f"assessed:{asset.assessed_at:%Y-%m}": 1,
                f"status:{standing['status']}": 1,
                "in_doubt": bool(standing.get("doubts")),
                "outdated": asset.assessed_version < asset.input_version,
                "priced": asset.expected_loss is not None,
                "expected_loss": asset.expected_loss or 0,
                "below_target": standing["below_target"],
                f"due:{asset.due_year}": not standing["below_target"] and asset.due_year is not None,
            }
        for tag in asset.tags:
            for name, share in shares.items():
                totals[tag, name] += share
    return totals
