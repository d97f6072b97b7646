"""The database: tables, migrations, backup."""
