"""The engine behind every interface: parse a pipeline, plan it from the files' headers, run it, report."""
