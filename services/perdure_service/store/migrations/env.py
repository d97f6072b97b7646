"""Run by Alembic on the connection that `migrate` opened."""

from alembic import context

from perdure_service.store.tables import Table

context.configure(connection=context.config.attributes["connection"], target_metadata=Table.metadata)
context.run_migrations()
