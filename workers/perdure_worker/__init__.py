"""Celery tasks and their schedule."""
