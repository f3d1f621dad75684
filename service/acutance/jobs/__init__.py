"""Durable batch jobs.

A job is a list of items, one for each image. `store` keeps their records and files; no other state matters after a
crash. A `runner` claims an item in the records, has a pool worker do its `task`, and records how it ended. On one
machine the runner picks items itself (`dispatch`), and in a `cluster` a broker suggests them. Routes call `manager`.
"""
