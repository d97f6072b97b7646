"""The store, use cases, REST API, web pages and command line."""
