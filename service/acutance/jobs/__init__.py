"""Durable batch jobs.

`store` keeps records and files, and is the only truth. A `runner` takes an item from it, has a pool worker do the
`task`, and records the end. Items reach a runner straight from the records, or by way of a `cluster`'s broker.
`manager` is the API's door to all this.
"""
